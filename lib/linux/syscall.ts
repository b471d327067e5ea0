import { toCString } from "../../base/bytes.ts";
import { errnoName, errnoText } from "../../base/errno.ts";
import { Failure } from "../../base/failure.ts";
import { type SyscallName, syscallNumber } from "./arch.ts";
import { cFunction, lastErrno } from "./ffi.ts";

/** A string is passed as a pointer to its bytes and a NUL; a buffer as a pointer to it. */
export type Argument = number | bigint | string | NodeJS.TypedArray | null;

export type Call = readonly [name: SyscallName, ...args: Argument[]];

const EINTR = 4;
const WORD = "pointer";
const cSyscall = cFunction("syscall", { arguments: [WORD, WORD, WORD, WORD, WORD, WORD, WORD], return: "i64" });

/** A failed system call. `code` is the errno's name and the message its text; the caller adds what it was doing. */
export class SystemError extends Failure {
  readonly errno: number;
  readonly syscall: string;

  constructor(call: string, errno: number) {
    const name = errnoName(errno);
    super(name, errnoText(name) ?? `Unknown error ${errno}`);
    this.errno = errno;
    this.syscall = call;
  }
}

export function toWord(argument: Argument | undefined): bigint | NodeJS.TypedArray | null {
  if (argument === undefined) return null;
  if (typeof argument === "string") return toCString(argument);
  if (typeof argument === "number" || typeof argument === "bigint") return BigInt.asUintN(64, BigInt(argument));
  return argument;
}

/** Makes a system call, again if a signal interrupts it. Only lib/linux calls this: others use its typed wrappers. */
export function syscall(name: SyscallName, ...args: Argument[]): number {
  const number = BigInt(syscallNumber(name));
  const { 0: a, 1: b, 2: c, 3: d, 4: e, 5: f } = args;
  for (;;) {
    const result = cSyscall(number, toWord(a), toWord(b), toWord(c), toWord(d), toWord(e), toWord(f));
    if (result !== -1n) return Number(result);
    const errno = lastErrno();
    if (errno !== EINTR) throw new SystemError(name, errno);
  }
}
