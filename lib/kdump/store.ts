import { Failure } from "../../base/failure.ts";
import type { CapturePlan } from "./settings.ts";

const MAX_SAME_NAMES = 1000;
export const INCOMPLETE_DUMP = "vmcore-incomplete";

/** A target that is ready for a dump. */
export interface Store {
  /** Makes a new directory for the dump, where the target has such things. Returns the place in words. */
  begin(): Promise<string>;
  /** Writes a private file as `draft`, and gives it its name when it is whole. A raw device takes no files. */
  saveFile?(name: string, bytes: Buffer, draft: string): Promise<void>;
  /** The dump gets its name only when the collector and a sync have succeeded. */
  saveDump(collector: CapturePlan["collector"]): Promise<void>;
  close?(): Promise<void>;
}

/**
 * A clock that is stuck or was reset gives the same name twice, so a number is added until `make` says that the
 * directory is new.
 */
export async function newDirectory(path: string, make: (path: string) => Promise<boolean> | boolean): Promise<string> {
  for (let number = 0; number < MAX_SAME_NAMES; number++) {
    const candidate = number === 0 ? path : `${path}.${number}`;
    if (await make(candidate)) return candidate;
  }
  throw new Failure("EEXIST", `${path} is there already, ${MAX_SAME_NAMES} times`);
}
