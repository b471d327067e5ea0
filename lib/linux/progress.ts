/** Whether the boot is getting anywhere. Init stops feeding a watchdog when it is not. */
import { clockMs } from "../../base/clock.ts";

let isProgressExpected = false;
let lastProgress = 0;

export function noteProgress(): void {
  lastProgress = clockMs();
}

/** No progress is expected at a menu, a prompt or a shell, or between retries. */
export function expectProgress(isExpected: boolean): void {
  isProgressExpected = isExpected;
  noteProgress();
}

/** The time since the last progress, or 0 while none is expected. */
export function stalledMs(): number {
  return isProgressExpected ? clockMs() - lastProgress : 0;
}
