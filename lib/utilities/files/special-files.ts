/** What `mkfifo` and `mknod` share. */
import { chmodSync } from "node:fs";
import { TYPE_BITS } from "../../../initramfs/newc-header.ts";
import { parseMode } from "../../files/mode.ts";
import type { FileType, Path } from "../../files/status.ts";
import { makeNode } from "../../linux/file-calls.ts";
import { refusal } from "./problems.ts";

const DEFAULT_MODE = 0o666;

export const MODE_OPTION = {
  mode: { short: "m", value: "MODE", help: "set the permissions, as chmod would from a=rw" },
} as const;

/** Checks the value of `-m`, and returns a function that makes a file with it. */
export function specialFileMaker(
  modeText: string | undefined,
): (path: Path, type: FileType, major?: number, minor?: number) => void {
  const setting = { isDirectory: false, umask: process.umask() };
  const mode = modeText === undefined ? undefined : parseMode(modeText)(DEFAULT_MODE, setting);
  if (mode !== undefined && mode > 0o777) throw refusal("the mode may have only permission bits");
  return (path, type, major, minor) => {
    makeNode(path, TYPE_BITS[type] | (mode ?? DEFAULT_MODE), major, minor);
    if (mode !== undefined) chmodSync(path, mode);
  };
}
