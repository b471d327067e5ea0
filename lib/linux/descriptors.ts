import { constants, existsSync, fstatSync, openSync, readdirSync, readSync } from "node:fs";
import { cFunction } from "./ffi.ts";
import { syscall } from "./syscall.ts";

const FCNTL = { SETFD: 2, GETFL: 3, DUPFD_CLOEXEC: 1030, SETPIPE_SZ: 1031 } as const;
const FD_CLOEXEC = 1;
const O_CLOEXEC = 0o2000000;
const O_PATH = 0o10000000;
const [AF_UNIX, SOCK_STREAM] = [1, 1];
const IN_ACCESS = 1;
const MFD_CLOEXEC = 1;
const SPLICE_F_NONBLOCK = 2;
const WHENCE = { start: 0, current: 1, end: 2, data: 3, hole: 4 } as const;
const LAST_INHERITED = 255;

const fcntl = cFunction("fcntl", { arguments: ["i32", "i32", "i32"], return: "i32" });
const isatty = cFunction("isatty", { arguments: ["i32"], return: "i32" });
const tee = cFunction("tee", { arguments: ["i32", "i32", "u64", "u32"], return: "i64" });

interface Pipe {
  readonly read: number;
  readonly write: number;
}

/** A second descriptor for the same open file, closed on exec, with a number of at least `lowest`. */
export function duplicate(fd: number, lowest = 3): number {
  return syscall("fcntl", fd, FCNTL.DUPFD_CLOEXEC, lowest);
}

/** Makes `target` a descriptor for the same open file as `fd`, and one that stays open on exec. */
export function duplicateTo(fd: number, target: number): void {
  syscall("dup3", fd, target, 0);
}

/** A descriptor that only names a file: reads and writes fail as if it were closed. */
export function openPath(path: string): number {
  return openSync(path, O_PATH);
}

let placeholder: number | undefined;

/** Stands in for a closed standard descriptor of our own executable, where Node would open /dev/null. */
export function closedPlaceholder(): number {
  placeholder ??= openPath("/");
  return placeholder;
}

export function isClosedPlaceholder(fd: number): boolean {
  return (syscall("fcntl", fd, FCNTL.GETFL) & O_PATH) !== 0;
}

/** Returns the new position. */
export function seek(fd: number, offset: number, from: keyof typeof WHENCE): number {
  return syscall("lseek", fd, offset, WHENCE[from]);
}

/** A file with no path, held in memory until it is closed. */
export function memoryFile(name: string): number {
  return syscall("memfd_create", name, MFD_CLOEXEC);
}

/** Both ends are closed on exec. */
export function createPipe(capacity?: number): Pipe {
  const ends = Buffer.alloc(8);
  syscall("pipe2", ends, O_CLOEXEC);
  const pipe = { read: ends.readInt32LE(0), write: ends.readInt32LE(4) };
  if (capacity !== undefined) syscall("fcntl", pipe.write, FCNTL.SETPIPE_SZ, capacity);
  return pipe;
}

/** Two ends that can each be read and written. Both are closed on exec. */
export function createSocketPair(): [number, number] {
  const ends = new Int32Array(2);
  syscall("socketpair", AF_UNIX, SOCK_STREAM | O_CLOEXEC, 0, ends);
  return [ends[0] as number, ends[1] as number];
}

/** A descriptor that becomes readable when anyone has read from this file. */
export function watchReads(path: string): number {
  const fd = syscall("inotify_init1", O_CLOEXEC);
  syscall("inotify_add_watch", fd, path, IN_ACCESS);
  return fd;
}

let scratch: Pipe | undefined;

/** Copies what waits in a pipe into `bytes`, and leaves it there. Returns the count, or -1 if that cannot be done now. */
export function peekPipe(fd: number, bytes: Buffer): number {
  scratch ??= createPipe();
  const count = Number(tee(fd, scratch.write, BigInt(bytes.length), SPLICE_F_NONBLOCK));
  return count > 0 ? readSync(scratch.read, bytes, 0, count, null) : count;
}

/** `node:tty` knows too, but takes milliseconds to load. */
export function isTerminal(fd: number): boolean {
  return isatty(fd) === 1;
}

export function closeOnExec(fd: number, closes = true): void {
  fcntl(fd, FCNTL.SETFD, closes ? FD_CLOEXEC : 0);
}

/** The lowest number above 2 that has no entry. */
export function freeNumber(entries: readonly unknown[]): number {
  let fd = 3;
  while (entries[fd] !== undefined) fd++;
  return fd;
}

/** Those from 3 to `LAST_INHERITED`, in order. Asking for each number in turn takes ten times as long as `/proc`. */
function openDescriptors(): number[] {
  try {
    const listed = readdirSync("/proc/self/fd").map(Number);
    // One of them was the directory's own.
    return listed
      .filter((fd) => fd > 2 && fd <= LAST_INHERITED && existsSync(`/proc/self/fd/${fd}`))
      .sort((a, b) => a - b);
  } catch {
    return Array.from({ length: LAST_INHERITED - 2 }, (_, i) => i + 3).filter((fd) => fcntl(fd, FCNTL.GETFL, 0) >= 0);
  }
}

/**
 * The descriptors above 2 that this process was started with; call it before opening any. Node marks them close-on-exec
 * like its own, so its own are told by their kind: they have no file type, or are both ends of one pipe.
 */
export function inheritedDescriptors(): number[] {
  const found: { fd: number; pipe: number | undefined }[] = [];
  for (const fd of openDescriptors()) {
    const { mode, ino } = fstatSync(fd);
    const type = mode & constants.S_IFMT;
    const pipe = type === constants.S_IFIFO ? ino : undefined;
    const isReadEnd =
      pipe !== undefined && (syscall("fcntl", fd, FCNTL.GETFL) & (constants.O_WRONLY | constants.O_RDWR)) === 0;
    const otherEnd = pipe === undefined || isReadEnd ? -1 : found.findIndex((other) => other.pipe === pipe);
    if (otherEnd >= 0) found.splice(otherEnd, 1);
    else if (type !== 0) found.push({ fd, pipe: isReadEnd ? pipe : undefined });
  }
  return found.map(({ fd }) => fd);
}
