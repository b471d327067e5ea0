/**
 * Makes a system call that may never return, such as one on a dying disk, where it can be abandoned.
 *
 * Each call gets a helper process of its own. That shares our memory and descriptors, and runs a dozen instructions
 * and no Node, so it costs about as much as a thread. A thread would not do: while one is stuck in the kernel, it is
 * lost to its pool, and its process can neither exit nor exec.
 */
import { closeSync } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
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
const ITEM_WORDS = 8;
/** The C library pushes two words before it enters our code, which uses no stack. */
const STACK_WORDS = 32;
const ONE = BigUint64Array.of(1n);
/** Most calls return this soon, and waiting for them here is much cheaper than a turn of the event loop. */
const QUICK_MS = 5;
/** After a run of quick calls that has lasted this long, the event loop gets a turn. */
const TURN_MS = 50;
const LOOK_MS = 100;

const clone = cFunction("clone", { arguments: ["pointer", "pointer", "i32", "pointer"], return: "i32" });

/** The helpers that may still use our memory, which must not be collected meanwhile. */
const running = new Set<Helper>();
let code: bigint | undefined;
let lastTurn = 0;

class Helper {
  /** Becomes readable when the call has returned. */
  readonly done = syscall("eventfd2", 0, EFD_CLOEXEC);
  readonly #pid: number;
  readonly #name: SyscallName;
  readonly #memory: BigInt64Array;
  readonly #kept: unknown[] = [];

  constructor(call: Call, kept?: unknown) {
    const calls: Call[] = [["prctl", PR_SET_PDEATHSIG, SIGNAL.KILL], call, ["write", this.done, ONE, 8], ["exit", 0]];
    this.#name = call[0];
    this.#memory = new BigInt64Array(calls.length * ITEM_WORDS + STACK_WORDS);
    this.#kept.push(kept);
    for (const [index, [name, ...args]] of calls.entries()) {
      this.#memory.set([BigInt(syscallNumber(name)), ...args.map((each) => this.#wordOf(each))], index * ITEM_WORDS);
    }
    code ??= mapCode(Buffer.from(HELPER_CODE[process.arch === "arm64" ? "arm64" : "x64"], "hex"));
    const list = addressOf(this.#memory);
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

  #wordOf(argument: Argument): bigint {
    const word = toWord(argument);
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

  /** The call's result, once `done` is readable. */
  collect(): number {
    syscall("wait4", this.#pid, null, WALL, null);
    this.#free();
    noteProgress();
    const result = Number(this.#memory[2 * ITEM_WORDS - 1]);
    if (result < 0) throw new SystemError(this.#name, -result);
    return result;
  }
}

interface CallOptions {
  /** Kills the helper, which ends most waits in the kernel and frees the locks that they hold. */
  readonly kill?: AbortSignal;
  /** Buffers whose addresses the arguments hold. */
  readonly kept?: unknown;
}

/** As `syscall`, but the event loop goes on meanwhile. To abandon the call, stop waiting for it. */
export async function blockingCall(call: Call, { kill, kept }: CallOptions = {}): Promise<number> {
  if (performance.now() - lastTurn > TURN_MS) {
    await nextTurn();
    lastTurn = performance.now();
  }
  kill?.throwIfAborted();
  const helper = new Helper(call, kept);
  if (isReady(helper.done, "read", QUICK_MS)) return helper.collect();
  try {
    await whenReady(helper.done, "read", kill);
  } catch (error) {
    helper.kill();
    throw error;
  }
  return helper.collect();
}

/**
 * As `blockingCall`, for the last steps before the kernel stops, which nothing else may run between. It holds up this
 * thread for as long as `keepWaiting` says so, and then throws `ETIMEDOUT`.
 */
export function blockingCallNow(call: Call, keepWaiting: () => boolean): number {
  const helper = new Helper(call);
  while (!isReady(helper.done, "read", LOOK_MS)) if (!keepWaiting()) throw new Failure("ETIMEDOUT", "no answer");
  return helper.collect();
}
