/** The calls on files that `node:fs` lacks, or has only in part. A path is what `context.path` returns. */
import { constants } from "node:fs";
import { toCString } from "../../base/bytes.ts";
import { struct } from "../../base/struct.ts";
import { addressOf, cFunction, lastErrno } from "./ffi.ts";
import { SystemError, syscall } from "./syscall.ts";

type Path = string | Buffer;

/** Nanoseconds since 1970, the present, or undefined to leave the time as it is. */
export type NewTime = bigint | "now" | undefined;

const AT_FDCWD = -100;
const AT_SYMLINK_NOFOLLOW = 0x100;
const AT_SYMLINK_FOLLOW = 0x400;
const UTIME_NOW = 2 ** 30 - 1;
const UTIME_OMIT = 2 ** 30 - 2;
const SPLICE_F_NONBLOCK = 2;
const FALLOC_FL = { KEEP_SIZE: 1, PUNCH_HOLE: 2 } as const;
const BILLION = 1_000_000_000n;
const MAX_MAJOR = 0xfff;
const MAX_MINOR = 0xfffff;
const EINVAL = 22;
const FCNTL = { GETFL: 3, SETFL: 4, SETPIPE_SZ: 1031, GETPIPE_SZ: 1032 } as const;
/** Enough for any sector size. */
const DIRECT_ALIGNMENT = 65536;

const timespec = struct("timespec", { seconds: "i64", nanoseconds: "i64" });
export const statfs = struct("statfs", {
  type: "u64",
  blockSize: "u64",
  blocks: "big64",
  freeBlocks: "big64",
  availableBlocks: "big64",
  files: "big64",
  freeFiles: "big64",
  idHigh: "u32",
  idLow: "u32",
  nameLength: "u64",
  fragmentSize: "u64",
  unused: 40,
});
const sendfile = cFunction("sendfile", { arguments: ["i32", "i32", "pointer", "u64"], return: "i64" });
const copyRange = cFunction("copy_file_range", {
  arguments: ["i32", "pointer", "i32", "pointer", "u64", "u32"],
  return: "i64",
});

export type FileSystemStatus = ReturnType<typeof statfs.read>;

export function cPath(path: Path): Buffer {
  return typeof path === "string" ? toCString(path) : Buffer.concat([path, Buffer.of(0)]);
}

function packTime(time: NewTime): Buffer {
  if (typeof time !== "bigint") return timespec.pack({ nanoseconds: time === "now" ? UTIME_NOW : UTIME_OMIT });
  const nanoseconds = ((time % BILLION) + BILLION) % BILLION;
  return timespec.pack({ seconds: Number((time - nanoseconds) / BILLION), nanoseconds: Number(nanoseconds) });
}

/** Sets the times of a path or a descriptor. Node's own calls lose the nanoseconds and set both times or neither. */
export function setTimes(file: Path | number, atime: NewTime, mtime: NewTime, follow = true): void {
  const times = Buffer.concat([packTime(atime), packTime(mtime)]);
  if (typeof file === "number") syscall("utimensat", file, null, times, 0);
  else syscall("utimensat", AT_FDCWD, cPath(file), times, follow ? 0 : AT_SYMLINK_NOFOLLOW);
}

/** Makes a device, a FIFO or a socket. `mode` includes the type. */
export function makeNode(path: Path, mode: number, major = 0, minor = 0): void {
  if (major > MAX_MAJOR || minor > MAX_MINOR) throw new SystemError("mknodat", EINVAL);
  syscall("mknodat", AT_FDCWD, cPath(path), mode, ((minor & 0xff) | (major << 8) | ((minor & ~0xff) << 12)) >>> 0);
}

/** Makes a hard link; with `follow`, to the file that a symbolic link leads to. */
export function makeHardLink(existing: Path, path: Path, follow: boolean): void {
  syscall("linkat", AT_FDCWD, cPath(existing), AT_FDCWD, cPath(path), follow ? AT_SYMLINK_FOLLOW : 0);
}

export function fileSystemStatus(path: Path): FileSystemStatus {
  const bytes = Buffer.alloc(statfs.size);
  syscall("statfs", cPath(path), bytes);
  return statfs.read(bytes);
}

/** Writes out the file system that `fd` is on. */
export function syncFileSystem(fd: number): void {
  syscall("syncfs", fd);
}

/** Moves up to `count` bytes from a file inside the kernel, and returns how many. It blocks if `to` does. */
export function sendFile(from: number, to: number, count: number): number {
  const sent = Number(sendfile(to, from, null, BigInt(count)));
  if (sent < 0) throw new SystemError("sendfile", lastErrno());
  return sent;
}

/** As `sendFile`, between files. A file system may then share the blocks, or have its server copy them. */
export function copyFileRange(from: number, to: number, count: number): number {
  const copied = Number(copyRange(from, null, to, null, BigInt(count), 0));
  if (copied < 0) throw new SystemError("copy_file_range", lastErrno());
  return copied;
}

/** Frees the space that the first `length` bytes of a file take, if its file system can. They then read as zeros. */
export function discardStart(fd: number, length: number): void {
  try {
    syscall("fallocate", fd, FALLOC_FL.PUNCH_HOLE | FALLOC_FL.KEEP_SIZE, 0, length);
  } catch {
    // The space is freed with the file.
  }
}

/** Lets a pipe hold at least `size` bytes, if the user's limits allow it. */
export function widenPipe(pipe: number, size: number): void {
  try {
    if (syscall("fcntl", pipe, FCNTL.GETPIPE_SZ) < size) syscall("fcntl", pipe, FCNTL.SETPIPE_SZ, size);
  } catch {
    // It works as it is, only more slowly.
  }
}

/** As `sendFile`, into a pipe. Throws `EAGAIN` if the pipe is full. */
export function spliceToPipe(from: number, pipe: number, count: number, mayBlock = false): number {
  return syscall("splice", from, null, pipe, null, count, mayBlock ? 0 : SPLICE_F_NONBLOCK);
}

/** Memory that a file opened with O_DIRECT can be read into and written from. */
export function alignedBuffer(size: number): Buffer {
  const bytes = Buffer.alloc(size + DIRECT_ALIGNMENT);
  const start = DIRECT_ALIGNMENT - Number(addressOf(bytes) % BigInt(DIRECT_ALIGNMENT));
  return bytes.subarray(start, start + size);
}

export function isAppending(fd: number): boolean {
  return (syscall("fcntl", fd, FCNTL.GETFL) & constants.O_APPEND) !== 0;
}

export function stopDirectAccess(fd: number): void {
  syscall("fcntl", fd, FCNTL.SETFL, syscall("fcntl", fd, FCNTL.GETFL) & ~constants.O_DIRECT);
}
