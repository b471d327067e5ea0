import { clockMs } from "./clock.ts";

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Waits at least this long, which may be more than one timer can, and rejects if `signal` is aborted. */
export function pause(milliseconds: number, signal?: AbortSignal): Promise<void> {
  const end = clockMs() + milliseconds;
  return new Promise((resolve, reject) => {
    let timer: NodeJS.Timeout | undefined;
    const abort = (): void => {
      clearTimeout(timer);
      reject(signal?.reason);
    };
    const check = (): void => {
      const left = end - clockMs();
      if (left > 0) timer = setTimeout(check, Math.min(Math.ceil(left), LONGEST_TIMER_MS));
      else {
        signal?.removeEventListener("abort", abort);
        resolve();
      }
    };
    if (signal?.aborted && milliseconds > 0) return abort();
    signal?.addEventListener("abort", abort, { once: true });
    check();
  });
}
