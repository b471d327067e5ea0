/**
 * Catches a signal that asks the process to stop, without letting the process refuse. A listener in JavaScript never
 * runs while the main thread is in an endless loop or a call that blocks, so the kernel keeps the deadline.
 */
import { wrapHandler } from "../dispositions.ts";
import { mapCode } from "../mapping.ts";
import { SIGNAL, type SignalName } from "../signals.ts";
import { syscall } from "../syscall.ts";
import { HANDLER_CODE } from "./code.ts";

const GRACE_SECONDS = 5n;
/** A signal often comes twice, as from timeout(1), which sends it to the process and then to its group. */
export const ECHO_MS = 200;
const CLOCK_MONOTONIC = 1;
/** `struct sigevent`, in 32-bit words. */
const EVENT = { WORDS: 16, SIGNAL: 2 } as const;

/** Each is a `struct itimerspec`: an interval, and then the time until it first fires, in seconds and nanoseconds. */
const FIRST = [1n, 0n, GRACE_SECONDS, BigInt(ECHO_MS) * 1_000_000n];
const AFTER_ECHO = [1n, 0n, 1n, 0n];
const AT_ONCE = [1n, 0n, 0n, 1n];
const DEFAULT_ACTION = [0n, 0n, 0n, 0n];

function timerSending(signal: number): bigint {
  const [event, id] = [new Int32Array(EVENT.WORDS), new Int32Array(1)];
  event[EVENT.SIGNAL] = signal;
  syscall("timer_create", CLOCK_MONOTONIC, event, id);
  return BigInt(id[0] as number);
}

/**
 * Calls `listener` for the signal. The process then has five seconds before it dies of that signal, and dies at once of
 * a second one. Returns the function that takes all this back.
 */
export function catchStopSignal(name: SignalName, listener: () => void): () => void {
  process.on(`SIG${name}`, listener);
  const timer = timerSending(SIGNAL[name]);
  const unwrap = wrapHandler(SIGNAL[name], (replaced) => {
    const data = BigUint64Array.of(timer, replaced, ...FIRST, ...AFTER_ECHO, ...AT_ONCE, ...DEFAULT_ACTION);
    const code = Buffer.from(HANDLER_CODE[process.arch === "arm64" ? "arm64" : "x64"], "hex");
    return mapCode(Buffer.concat([code, new Uint8Array(data.buffer)]));
  });
  return () => {
    unwrap();
    process.off(`SIG${name}`, listener);
  };
}
