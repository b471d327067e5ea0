/**
 * Makes a system call that may never return, such as one on a dying disk, where it can be abandoned.
 *
 * Each call, or run of calls, gets a helper process of its own. That shares our memory and descriptors, and runs a
 * dozen instructions and no Node, so it costs about as much as a thread. A thread would not do: while one is stuck in
 * the kernel, it is lost to its pool, and its process can neither exit nor exec.
 */

import { closeSync } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { clockMs } from "../../../base/clock.ts";
import { Failure } from "../../../base/failure.ts";
import { type SyscallName, syscallNumber } from "../arch.ts";
import { withSignalsBlocked } from "../dispositions.ts";
import { addressOf, cFunction, lastErrno } from "../ffi.ts";
import { mapCode } from "../mapping.ts";
import { noteProgress } from "../progress.ts";
import { isReady, whenReady } from "../readiness.ts";
import { SIGNAL, sendSignal } from "../signals.ts";
import { type Argument, type Call, SystemError, syscall, toWord } from "../syscall.ts";
import { HELPER_CODE } from "./code.ts";

/** CLONE_VM, CLONE_FS and CLONE_FILES. With no exit signal, the helper stays unseen by those who wait for children. */
const SHARED = 0x100 | 0x200 | 0x400;
const [WNOHANG, WALL] = [1, 0x4000_0000];
const EFD_CLOEXEC = 0o2000000;
const PR_SET_PDEATHSIG = 1;
/** See x64.S. */
const ITEM = { WORDS: 8, FIRST_ARGUMENT: 1, RESULT: 7 } as const;
/** The C library pushes two words before it enters our code, which uses no stack. */
const STACK_WORDS = 32;
const ONE = BigUint64Array.of(1n);
/** Most calls return this soon, and waiting for them here is much cheaper than a turn of the event loop. */
const QUICK_MS = 5;
/** After a run of quick calls that has lasted this long, the event loop gets a turn. */
const TURN_MS = 50;
const LOOK_MS = 100;

/** As a call's first argument, this stands for the result of the run's first call, such as a descriptor. */
export const FIRST_RESULT = Symbol();

type Step = Call | readonly [name: SyscallName, first: typeof FIRST_RESULT, ...args: Argument[]];

const clone = cFunction("clone", { arguments: ["pointer", "pointer", "i32", "pointer"], return: "i32" });

/** The helpers that may still use our memory, which must not be collected meanwhile. */
const running = new Set<Helper>();
let code: bigint | undefined;
let lastTurn = 0;

class Helper {
  /** Becomes readable when the calls have returned. */
  readonly done = syscall("eventfd2", 0, EFD_CLOEXEC);
  readonly #pid: number;
  readonly #steps: readonly Step[];
  readonly #memory: BigInt64Array;
  readonly #kept: unknown[] = [];

  constructor(steps: readonly Step[], kept?: unknown) {
    const all: Step[] = [["prctl", PR_SET_PDEATHSIG, SIGNAL.KILL], ...steps, ["write", this.done, ONE, 8], ["exit", 0]];
    this.#steps = steps;
    this.#memory = new BigInt64Array(all.length * ITEM.WORDS + STACK_WORDS);
    this.#kept.push(kept);
    const list = addressOf(this.#memory);
    for (const [index, [name, ...args]] of all.entries()) {
      const at = index * ITEM.WORDS;
      const first = args[0] === FIRST_RESULT ? ITEM.WORDS + ITEM.RESULT : at + ITEM.FIRST_ARGUMENT;
      this.#memory.set([BigInt(syscallNumber(name)), ...args.map((each) => this.#wordOf(each))], at);
      this.#memory[at + ITEM.RESULT] = list + BigInt(first * this.#memory.BYTES_PER_ELEMENT);
    }
    code ??= mapCode(Buffer.from(HELPER_CODE[process.arch === "arm64" ? "arm64" : "x64"], "hex"));
    const stack = (list + BigInt(this.#memory.byteLength)) & ~15n;
    // The helper inherits the mask, and so never runs one of our signal handlers.
    const [pid, errno] = withSignalsBlocked(() => [clone(code as bigint, stack, SHARED, list), lastErrno()] as const);
    if (pid < 0) {
      closeSync(this.done);
      throw new SystemError("clone", errno);
    }
    this.#pid = pid;
    running.add(this);
  }

  #wordOf(argument: Argument | typeof FIRST_RESULT): bigint {
    const word = argument === FIRST_RESULT ? null : toWord(argument);
    if (word === null || typeof word === "bigint") return word ?? 0n;
    this.#kept.push(word);
    return addressOf(word);
  }

  #free(): void {
    closeSync(this.done);
    running.delete(this);
  }

  /** Not every wait in the kernel ends at a signal, so it is collected whenever it has gone. */
  kill(): void {
    sendSignal(this.#pid, SIGNAL.KILL);
    const timer = setInterval(() => {
      if (syscall("wait4", this.#pid, null, WALL | WNOHANG, null) === 0) return;
      clearInterval(timer);
      this.#free();
    }, LOOK_MS).unref();
  }

  /** The calls' results, once `done` is readable. Throws the error of the first that failed. */
  collect(): number[] {
    syscall("wait4", this.#pid, null, WALL, null);
    this.#free();
    noteProgress();
    return this.#steps.map(([name], index) => {
      const result = Number(this.#memory[(index + 1) * ITEM.WORDS + ITEM.RESULT]);
      if (result < 0) throw new SystemError(name, -result);
      return result;
    });
  }
}

interface CallOptions {
  /** Kills the helper, which ends most waits in the kernel and frees the locks that they hold. */
  readonly kill?: AbortSignal;
  /** Buffers whose addresses the arguments hold. */
  readonly kept?: unknown;
}

/** Makes a run of calls in one helper, which is cheaper than one for each. All are made, even after one has failed. */
export async function blockingCalls(steps: readonly Step[], { kill, kept }: CallOptions = {}): Promise<number[]> {
  if (clockMs() - lastTurn > TURN_MS) {
    await nextTurn();
    lastTurn = clockMs();
  }
  kill?.throwIfAborted();
  const helper = new Helper(steps, kept);
  if (isReady(helper.done, "read", QUICK_MS)) return helper.collect();
  try {
    await whenReady(helper.done, "read", kill);
  } catch (error) {
    helper.kill();
    throw error;
  }
  return helper.collect();
}

/** As `syscall`, but the event loop goes on meanwhile. To abandon the call, stop waiting for it. */
export async function blockingCall(call: Call, options?: CallOptions): Promise<number> {
  return (await blockingCalls([call], options))[0] as number;
}

/**
 * As `blockingCall`, for the last steps before the kernel stops, which nothing else may run between. It holds up this
 * thread for as long as `keepWaiting` says so, and then throws `ETIMEDOUT`.
 */
export function blockingCallNow(call: Call, keepWaiting: () => boolean): number {
  const helper = new Helper([call]);
  while (!isReady(helper.done, "read", LOOK_MS)) if (!keepWaiting()) throw new Failure("ETIMEDOUT", "no answer");
  return helper.collect()[0] as number;
}
