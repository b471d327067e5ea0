/** Calls on files that lie on a device which may not answer, and on the device itself. */
import { constants } from "node:fs";
import { fromBytes, fromCString } from "../../../base/bytes.ts";
import { hasCode } from "../../../base/failure.ts";
import { struct } from "../../../base/struct.ts";
import { addressOf } from "../ffi.ts";
import type { Argument, Call } from "../syscall.ts";
import { blockingCall, blockingCalls, FIRST_RESULT } from "./call.ts";

export const AT_FDCWD = -100;
export const O_CLOEXEC = 0o2000000;
const STATX_BASIC_STATS = 0x7ff;
const PATH_MAX = 4096;
const DIRECTORY_BYTES = 32 << 10;
/** No device has larger sectors. */
const DIRECT_ALIGNMENT = 64 << 10;
const DT = { UNKNOWN: 0, LNK: 10 } as const;

const statx = struct("statx", {
  head: 28,
  mode: "u16",
  inode: 10,
  size: "u64",
  otherTimes: 64,
  modifiedSeconds: "big64",
  modifiedNanoseconds: "u32",
  rest: 132,
});
const dirent = struct("linux_dirent64", { place: 16, length: "u16", type: "u8" });

/** A buffer of zeros at an address that O_DIRECT accepts. */
export function alignedBuffer(length: number): Buffer {
  const bytes = Buffer.alloc(length + DIRECT_ALIGNMENT);
  const start = DIRECT_ALIGNMENT - Number(addressOf(bytes) % BigInt(DIRECT_ALIGNMENT));
  return bytes.subarray(start, start + length);
}

export class BlockingFile {
  readonly fd: number;

  constructor(fd: number) {
    this.fd = fd;
  }

  /** The result is shorter than `length` only at the end of the data. */
  async read(offset: number, length: number): Promise<Buffer> {
    if (!Number.isSafeInteger(offset + length)) return Buffer.alloc(0);
    const bytes = Buffer.allocUnsafe(length);
    let filled = 0;
    for (let count = -1; count !== 0 && filled < length; filled += count) {
      count = await blockingCall(["pread64", this.fd, bytes.subarray(filled), length - filled, offset + filled]);
    }
    return bytes.subarray(0, filled);
  }

  async write(offset: number, bytes: Buffer): Promise<void> {
    for (let done = 0; done < bytes.length; ) {
      done += await blockingCall(["pwrite64", this.fd, bytes.subarray(done), bytes.length - done, offset + done]);
    }
  }

  /** Brings a range into the kernel's cache, and waits until it is there. A file system that cannot splice is passed over. */
  async prefetch(offset: number, length: number): Promise<void> {
    const send: Call = ["sendfile", this.fd, BigUint64Array.of(BigInt(offset)), length];
    await callsOnFile("/dev/null", constants.O_WRONLY, [send]).catch((error: unknown) => {
      if (!hasCode(error, ["EINVAL"])) throw error;
    });
  }

  ioctl(request: number, argument: Argument = 0): Promise<number> {
    return blockingCall(["ioctl", this.fd, request, argument]);
  }

  async sync(): Promise<void> {
    await blockingCall(["fdatasync", this.fd]);
  }

  /** The last close of a device waits for all that is being read from it. */
  async close(): Promise<void> {
    await blockingCall(["close", this.fd]);
  }
}

export async function openFile(path: string, flags: number = constants.O_RDONLY): Promise<BlockingFile> {
  return new BlockingFile(await blockingCall(["openat", AT_FDCWD, path, flags | O_CLOEXEC]));
}

export async function withFile<T>(path: string, flags: number, use: (file: BlockingFile) => Promise<T>): Promise<T> {
  const file = await openFile(path, flags);
  try {
    return await use(file);
  } finally {
    await file.close();
  }
}

/** Opens a file, makes these calls with its descriptor before their own arguments, and closes it, all in one helper. */
export async function callsOnFile(path: string, flags: number, calls: readonly Call[]): Promise<number[]> {
  const results = await blockingCalls([
    ["openat", AT_FDCWD, path, flags | O_CLOEXEC],
    ...calls.map(([name, ...args]) => [name, FIRST_RESULT, ...args] as const),
    ["close", FIRST_RESULT],
  ]);
  return results.slice(1, -1);
}

/** The kernel's records of a directory's entries. A large one is read anew, with more calls, until its end is met. */
async function directoryRecords(path: string): Promise<Buffer[]> {
  for (let count = 2; ; count *= 4) {
    const buffers = Array.from({ length: count }, () => Buffer.allocUnsafe(DIRECTORY_BYTES));
    const calls = buffers.map((bytes): Call => ["getdents64", bytes, bytes.length]);
    const ends = await callsOnFile(path, constants.O_RDONLY | constants.O_DIRECTORY, calls);
    if (ends.includes(0)) return buffers.map((bytes, index) => bytes.subarray(0, ends[index]));
  }
}

/** The names in a directory, each with whether it may be a symbolic link. */
export async function readDirectory(path: string): Promise<Map<string, boolean>> {
  const names = new Map<string, boolean>();
  for (const bytes of await directoryRecords(path)) {
    for (let at = 0; at < bytes.length; ) {
      const { length, type } = dirent.read(bytes, at);
      const name = fromCString(bytes.subarray(at + dirent.size, at + length));
      if (name !== "." && name !== "..") names.set(name, type === DT.LNK || type === DT.UNKNOWN);
      at += length;
    }
  }
  return names;
}

export async function readLink(path: string): Promise<string> {
  const bytes = Buffer.allocUnsafe(PATH_MAX);
  return fromBytes(bytes.subarray(0, await blockingCall(["readlinkat", AT_FDCWD, path, bytes, bytes.length])));
}

export async function readStatus(path: string): Promise<{ mode: number; size: number; mtimeMs: number }> {
  const bytes = Buffer.alloc(statx.size);
  await blockingCall(["statx", AT_FDCWD, path, 0, STATX_BASIC_STATS, bytes]);
  const { mode, size, modifiedSeconds, modifiedNanoseconds } = statx.read(bytes);
  return { mode, size, mtimeMs: Number(BigInt.asIntN(64, modifiedSeconds)) * 1000 + modifiedNanoseconds / 1e6 };
}

export async function renameFile(from: string, to: string): Promise<void> {
  await blockingCall(["renameat", AT_FDCWD, from, AT_FDCWD, to]);
}
