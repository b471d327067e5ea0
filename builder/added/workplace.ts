import type { Architecture } from "../architecture.ts";
import type { OwnerOf } from "../bundle/owners.ts";
import type { InitramfsOptions } from "../options/table.ts";

/** What compiling a user's command needs to know of the build. */
export interface Workplace extends Pick<InitramfsOptions, "external" | "alias" | "define"> {
  readonly ownerOf: OwnerOf;
  readonly architecture: Architecture;
  /** Where shared libraries are taken from: empty for this machine's own root. */
  readonly sysroot: string;
  /** The path that the build writes, which is never carried. */
  readonly output: string | undefined;
}
