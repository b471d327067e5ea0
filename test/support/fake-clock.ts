import { setImmediate as nextTurn } from "node:timers/promises";
import { afterEach, beforeEach, vi } from "vitest";
import { clockMs } from "../../base/clock.ts";

const STEP_MS = 50;

/** Gives each test of the file a clock that starts at zero, and moves only in `elapse` and `settled`. */
export function useFakeClock() {
  beforeEach(() => {
    vi.useFakeTimers({ toFake: ["setTimeout", "setInterval", "clearTimeout", "clearInterval", "hrtime"] });
  });
  afterEach(() => {
    vi.useRealTimers();
  });
}

/** The whole seconds since the test began. */
export function now() {
  return Math.floor(clockMs() / 1000);
}

export function later(seconds, action) {
  setTimeout(action, seconds * 1000);
}

export async function elapse(seconds) {
  await nextTurn();
  await vi.advanceTimersByTimeAsync(seconds * 1000);
  await nextTurn();
}

/** Moves the clock until the promise has settled, for an hour at most, and returns its value. */
export async function settled(promise) {
  let isOver = false;
  const over = () => {
    isOver = true;
  };
  promise.then(over, over);
  for (const end = now() + 3600; ; await vi.advanceTimersByTimeAsync(STEP_MS)) {
    await nextTurn();
    if (isOver) return promise;
    if (now() > end) throw new Error("it did not end within an hour");
  }
}
