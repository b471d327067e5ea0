/** What compiling the commands gives. */
import { statSync } from "node:fs";
import { type ArchiveRecord, bytesContent, file, fileContent, symlink } from "../../initramfs/record.ts";
import type { Library } from "../contents/shared-libraries.ts";

export const BUSYBOX = "bbin/bb";
export const LICENCES = "usr/share/licenses";
/** Where an image says what its commands cost, for `inspect`. */
export const COSTS_FILE = "usr/share/mkinitramfs/costs.json";
/** Where an image lists the files that are packed inside its commands, for `inspect`. */
export const CARRIED_FILE = "usr/share/mkinitramfs/carried.json";

export interface CarriedFile {
  readonly name: string;
  readonly size: number;
  readonly command: string;
  /** The file of the image that has it inside. */
  readonly holder: string;
}

/** In bytes. */
export interface Costs {
  /** The JavaScript inside the executable. */
  readonly script: number;
  /** `own` is what leaving the command out would save; `shared` is what it uses together with others. */
  readonly commands: Record<string, { readonly own: number; readonly shared: number }>;
  readonly dependencies: Record<string, number>;
}

export type GeneratedFile = { readonly name: string; readonly isExecutable?: boolean } & (
  | { readonly text: string }
  | { readonly source: string }
  | { readonly target: string }
);

/** A CommonJS module of ours in the executable. */
export interface Piece {
  readonly name: string;
  readonly code: string;
  /** It is mostly npm packages, of which we use a small part. So its functions are not compiled ahead. */
  readonly isLibrary: boolean;
}

/** Users' code and files, by the names that lib/added/format.ts describes. */
export type Data = ReadonlyMap<string, Buffer>;

export interface Code {
  /** What the executable starts with. */
  readonly script: string;
  readonly pieces: readonly Piece[];
  readonly data?: Data;
}

export interface Compiled {
  readonly code: Code;
  readonly files: readonly GeneratedFile[];
  /** The shared libraries that native addons need. */
  readonly libraries: readonly Library[];
  /** The absolute paths of the files that went into it, but for our own. */
  readonly inputs: readonly string[];
  /** Whether any of the user's files that went into it is private. */
  readonly isPrivate: boolean;
  readonly warnings: readonly string[];
}

export function generatedRecord(generated: GeneratedFile): ArchiveRecord {
  const { name } = generated;
  if ("target" in generated) return symlink(name, generated.target);
  const content =
    "source" in generated
      ? fileContent(generated.source, statSync(generated.source).size)
      : bytesContent(generated.text);
  return file(name, content, generated.isExecutable ? 0o755 : 0o644);
}
