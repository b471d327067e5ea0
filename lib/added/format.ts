/** How the builder hands users' code to the executable: as named data, which is read only when a command starts. */

/** All of a command's modules, bundled into one CommonJS script. Each field is the name of some data. */
export interface Script {
  readonly script: string;
  /** Its source map. */
  readonly map: string;
}

export interface Packed {
  /** It changes with the files. */
  readonly key: string;
  /** The names of the newc archives that hold them. */
  readonly archives: readonly string[];
}

/** Modules and other files, for Node's own loader. */
export interface Files {
  /** Their archives, or the directory of the image in which they lie. */
  readonly place: Packed | string;
  /** The path of the main module among them. */
  readonly entry: string;
}

/** What users' code is given by the executable or the script that holds it. */
export interface Store {
  data(name: string): Buffer;
  /** One of our modules, by its path in our package. */
  library(path: string): unknown;
}

/** The name of the data that holds a command's `Script` or `Files`, as JSON. */
export function recipeName(command: string): string {
  return `added:${command}`;
}

/** Users' code finds `Store.library` on `globalThis`, under `Symbol.for` this. */
export const LIBRARY_KEY = "mkinitramfs.library";
/** A module that the builder converted has its source map at the same path under this folder. */
export const MAPS_FOLDER = ".maps";
/** `mkinitramfs exec` names a directory that it removes afterwards, so that no copy is left for each edit. */
export const UNPACK_VARIABLE = "MKINITRAMFS_UNPACK_IN";
/** Asks the command of a URL scheme to send this URL, as scheme.ts describes. */
export const SCHEME_VARIABLE = "MKINITRAMFS_SCHEME_URL";
