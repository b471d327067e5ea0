/** What this process does with each signal. */
import { syscall } from "./syscall.ts";

const HANDLER = { default: 0n, ignore: 1n } as const;
const SIG_SETMASK = 2;
const KERNEL_SIGSET_SIZE = 8;
/** The kernel's `struct sigaction` is four words, of which the first is the handler. */
const SIGACTION_WORDS = 4;
/** SIGKILL, SIGSTOP, and the two that glibc keeps for its threads. */
const FIXED = [9, 19, 32, 33];
const [SIGINT, SIGPIPE, SIGTERM, SIGCHLD, SIGXFSZ] = [2, 13, 15, 17, 25];
/** Where builder/runtime/signals.ts leaves what SIGINT and SIGTERM were before Node set its handlers. */
const [PARKED_INT, PARKED_TERM] = [63, 64];
/** Those that a failed write sends. */
export const WRITE_SIGNALS: readonly number[] = [SIGPIPE, SIGXFSZ];

const inherited: number[] = [];

function sigaction(signal: number, action: BigUint64Array | null, before: BigUint64Array | null): void {
  if (!FIXED.includes(signal)) syscall("rt_sigaction", signal, action, before, KERNEL_SIGSET_SIZE);
}

/** Returns the function that undoes the change. */
export function setDisposition(signal: number, disposition: keyof typeof HANDLER): () => void {
  const [action, before] = [new BigUint64Array(SIGACTION_WORDS), new BigUint64Array(SIGACTION_WORDS)];
  action[0] = HANDLER[disposition];
  sigaction(signal, action, before);
  return () => sigaction(signal, before, null);
}

/** Ends the process so that its parent sees what ended it. The kernel does not do that to PID 1. */
export function dieOf(signal: number): void {
  setDisposition(signal, "default");
  syscall("kill", process.pid, signal);
}

/** Puts the machine code that `wrap` makes in front of the signal's handler. Returns the function that undoes that. */
export function wrapHandler(signal: number, wrap: (replaced: bigint) => bigint): () => void {
  const before = new BigUint64Array(SIGACTION_WORDS);
  sigaction(signal, null, before);
  sigaction(signal, before.with(0, wrap(before[0] as bigint)), null);
  return () => sigaction(signal, before, null);
}

/** Whether the signal is neither caught nor ignored. */
export function hasDefaultDisposition(signal: number): boolean {
  const action = new BigUint64Array(SIGACTION_WORDS);
  sigaction(signal, null, action);
  return action[0] === HANDLER.default;
}

/** A `sigset_t` of `size` bytes. */
export function signalSet(signals: readonly number[], size: number): Uint8Array {
  const set = new BigUint64Array(size / BigUint64Array.BYTES_PER_ELEMENT);
  set[0] = signals.reduce((bits, signal) => bits | (1n << BigInt(signal - 1)), 0n);
  return new Uint8Array(set.buffer);
}

/** For the calling thread. */
export function blockOnly(signals: readonly number[]): void {
  syscall("rt_sigprocmask", SIG_SETMASK, signalSet(signals, KERNEL_SIGSET_SIZE), null, KERNEL_SIGSET_SIZE);
}

export function withSignalsBlocked<T>(step: () => T): T {
  const before = new BigUint64Array(1);
  syscall("rt_sigprocmask", SIG_SETMASK, BigInt64Array.of(-1n), before, KERNEL_SIGSET_SIZE);
  try {
    return step();
  } finally {
    syscall("rt_sigprocmask", SIG_SETMASK, before, null, KERNEL_SIGSET_SIZE);
  }
}

/**
 * Makes this process take signals as a C program does. It starts with the usual ones blocked, and Node's handlers for SIGINT and SIGTERM
 * put the terminal's settings back as they were at the start. `WRITE_SIGNALS` are blocked: the
 * one from a failed write is for this thread, which only sees the error, while the one from `kill` finds another thread.
 */
export function inheritSignals(): void {
  const action = new BigUint64Array(SIGACTION_WORDS);
  for (let signal = 1; signal < PARKED_INT; signal++) {
    const holder = signal === SIGINT ? PARKED_INT : signal === SIGTERM ? PARKED_TERM : signal;
    action[0] = HANDLER.default;
    sigaction(holder, null, action);
    const ignored = action[0] === HANDLER.ignore;
    // Ignoring SIGCHLD would make the kernel discard children's statuses.
    if (ignored && (holder !== signal || signal === SIGCHLD)) setDisposition(holder, "default");
    if (holder !== signal) setDisposition(signal, ignored ? "ignore" : "default");
    if (ignored && signal !== SIGCHLD) inherited.push(signal);
  }
  blockOnly(WRITE_SIGNALS);
}

/** The signals that were ignored when this process started. */
export function inheritedIgnoredSignals(): readonly number[] {
  return inherited;
}
