/** Tells a boot that is slow from one that is stuck, for the watchdog. */

let isExpected = false;
let lastProgress = 0;

export function noteProgress(): void {
  lastProgress = performance.now();
}

/** Progress is expected while the boot works, and not while it waits for a person or for its next try. */
export function expectProgress(expected: boolean): void {
  isExpected = expected;
  noteProgress();
}

export function stalledMs(): number {
  return isExpected ? performance.now() - lastProgress : 0;
}
