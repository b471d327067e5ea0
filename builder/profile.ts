import type { NamedInput } from "./options/paths.ts";
import type { InitramfsOptions } from "./options/table.ts";

export interface ImageKind {
  /** Whether it is unpacked in little memory. */
  readonly isLean?: boolean;
  memory(imageSize: number, unpacked: number): number;
}

/** What a kind of image makes of the user's options. */
export interface Profile {
  /** With the commands, files and records that the kind adds. */
  readonly options: InitramfsOptions;
  /** The built-in commands on which its promises rest, so that no user's command may replace them. */
  readonly irreplaceable?: readonly string[];
  readonly kind?: ImageKind;
  /** The files that went into those records, where no option names them. */
  readonly inputs?: readonly NamedInput[];
  readonly warnings?: readonly string[];
}
