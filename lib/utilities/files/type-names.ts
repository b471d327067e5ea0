import type { FileStatus, FileType } from "../../files/status.ts";

const TYPE_NAMES: Readonly<Record<FileType, string>> = {
  file: "regular file",
  directory: "directory",
  symlink: "symbolic link",
  fifo: "fifo",
  socket: "socket",
  char: "character special file",
  block: "block special file",
};

/** The type of a file, in the words of `stat` and `diff`. */
export function describeType({ type, size }: FileStatus): string {
  return type === "file" && size === 0 ? "regular empty file" : TYPE_NAMES[type];
}
