/** A file's extended attributes. None of these calls follows a symbolic link. */
import { fromBytes } from "../../base/bytes.ts";
import { hasCode } from "../../base/failure.ts";
import { cPath } from "./file-calls.ts";
import { syscall } from "./syscall.ts";

type Path = string | Buffer;

/** The kernel's limit on a value, and on the list of names. */
const MAX_SIZE = 65_536;

function fetched(call: (into: Buffer) => number): Buffer {
  const bytes = Buffer.allocUnsafe(MAX_SIZE);
  return Buffer.from(bytes.subarray(0, call(bytes)));
}

/** Empty on a file system that has no extended attributes. */
export function listAttributes(path: Path): string[] {
  try {
    // Most files have none, and asking for the size needs no buffer.
    if (syscall("llistxattr", cPath(path), null, 0) === 0) return [];
    const names = fetched((into) => syscall("llistxattr", cPath(path), into, into.length));
    return fromBytes(names).split("\0").slice(0, -1);
  } catch (error) {
    if (hasCode(error, ["ENOTSUP", "ENOSYS"])) return [];
    throw error;
  }
}

export function getAttribute(path: Path, name: string): Buffer {
  return fetched((into) => syscall("lgetxattr", cPath(path), name, into, into.length));
}

export function setAttribute(path: Path, name: string, value: Buffer): void {
  syscall("lsetxattr", cPath(path), name, value, value.length, 0);
}

export function removeAttribute(path: Path, name: string): void {
  syscall("lremovexattr", cPath(path), name);
}
