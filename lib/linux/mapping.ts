import { cFunction, lastErrno, viewAt } from "./ffi.ts";
import { SystemError } from "./syscall.ts";

const PROT = { READ: 1, WRITE: 2, EXEC: 4 } as const;
const MAP_PRIVATE = 2;
const MAP_ANONYMOUS = 0x20;
const MAP_FAILED = 2n ** 64n - 1n;

const mmap = cFunction("mmap", { arguments: ["pointer", "u64", "i32", "i32", "i32", "i64"], return: "pointer" });
const munmap = cFunction("munmap", { arguments: ["pointer", "u64"], return: "i32" });
const mprotect = cFunction("mprotect", { arguments: ["pointer", "u64", "i32"], return: "i32" });
const getpagesize = cFunction("getpagesize", { arguments: [], return: "i32" });

/** Writing to `bytes`, or using them or any view of them after `unmap`, ends the process. */
export interface Mapping {
  readonly bytes: Buffer;
  unmap(): void;
}

/** A file's bytes without a copy of them. */
export function mapFile(fd: number, size: number): Mapping {
  if (size === 0) return { bytes: Buffer.alloc(0), unmap() {} };
  const address = mmap(null, BigInt(size), PROT.READ, MAP_PRIVATE, fd, 0n);
  if (address === MAP_FAILED) throw new SystemError("mmap", lastErrno());
  return { bytes: viewAt(address, size), unmap: () => void munmap(address, BigInt(size)) };
}

/** Puts machine code where it can be run, for the life of the process, and returns its address. */
export function mapCode(code: Buffer): bigint {
  const size = BigInt(code.length);
  const address = mmap(null, size, PROT.READ | PROT.WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0n);
  if (address === MAP_FAILED) throw new SystemError("mmap", lastErrno());
  code.copy(viewAt(address, code.length));
  if (mprotect(address, size, PROT.READ | PROT.EXEC) !== 0) throw new SystemError("mprotect", lastErrno());
  return address;
}

export function pageSize(): number {
  return getpagesize();
}
