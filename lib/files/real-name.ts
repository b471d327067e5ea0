/** Names of a file that exists. Node's own `realpathSync` would tidy `link/..` away, and damage bytes that are not UTF-8. */
import { realpathSync, statSync } from "node:fs";
import { fromBytes, toPath } from "../../base/bytes.ts";
import { orElse } from "../../base/or-else.ts";
import { type FileType, type Path, statusOf } from "./status.ts";

/** The absolute name with no links in it. */
export function realName(path: Path): string {
  return fromBytes(realpathSync.native(path, "buffer"));
}

/** Whether `name` is fit to be PWD in `directory`: it is absolute, has no `.` or `..`, and leads there. */
export function isLogicalName(name: string, directory: Path): boolean {
  if (!name.startsWith("/") || /\/\.\.?(\/|$)/.test(name)) return false;
  return orElse(false, () => {
    const [named, actual] = [statSync(toPath(name)), statSync(directory)];
    return named.ino === actual.ino && named.dev === actual.dev;
  });
}

/** The path of the file itself, if `path` is a symbolic link that was followed to a file of this `type`. */
export function behindLink(path: Path, type: FileType): Path {
  return type !== "symlink" && statusOf(path, false).type === "symlink" ? realpathSync.native(path, "buffer") : path;
}
