/**
 * Feeds watchdogs while the main thread is busy. Loading a driver or a kernel, or a sync, can take longer than a
 * watchdog's timeout. The thread feeds only for as long as it was last told to, so a hung main thread still ends in a reset.
 */

/** The shared words: the time left to feed for, the time between feeds, then descriptors. */
const [CREDIT_MS, INTERVAL_MS, FIRST_SLOT] = [0, 1, 2];
/** The kernel's own limit. */
const MAX_WATCHDOGS = 32;
const EMPTY = -1;
/** Marks a slot during a write, so that its descriptor is not closed and reused meanwhile. */
const WRITING = -2;

const THREAD = `
  const { writeSync } = require("node:fs");
  const words = require("node:worker_threads").workerData;
  for (;;) {
    const interval = Atomics.load(words, ${INTERVAL_MS});
    const isFeeding = Atomics.load(words, ${CREDIT_MS}) > 0;
    for (let slot = ${FIRST_SLOT}; isFeeding && slot < words.length; slot++) {
      const fd = Atomics.load(words, slot);
      if (fd < 0 || Atomics.compareExchange(words, slot, fd, ${WRITING}) !== fd) continue;
      try { writeSync(fd, "\\0"); } catch {}
      Atomics.store(words, slot, fd);
    }
    if (isFeeding) Atomics.sub(words, ${CREDIT_MS}, interval);
    Atomics.wait(words, ${INTERVAL_MS}, interval, interval);
  }`;

let words: Int32Array | undefined;
const slots = new Map<number, number>();

/** Has the thread feed these descriptors for `forMs` from now. The first descriptor starts the thread. */
export function feedInThread(descriptors: readonly number[], intervalMs: number, forMs: number): void {
  if (!words && descriptors.length === 0) return;
  const isFirst = !words;
  words ??= new Int32Array(new SharedArrayBuffer(4 * (FIRST_SLOT + MAX_WATCHDOGS))).fill(EMPTY);
  Atomics.store(words, CREDIT_MS, forMs);
  if (Atomics.exchange(words, INTERVAL_MS, intervalMs) !== intervalMs) Atomics.notify(words, INTERVAL_MS);
  for (const fd of descriptors.filter((each) => !slots.has(each))) {
    const slot = words.indexOf(EMPTY, FIRST_SLOT);
    Atomics.store(words, slot, fd);
    slots.set(fd, slot);
  }
  if (!isFirst) return;
  const { Worker } = process.getBuiltinModule("node:worker_threads");
  // With streams of its own, the thread leaves the console's descriptors as they are.
  const thread = new Worker(THREAD, { eval: true, workerData: words, stdout: true, stderr: true });
  // The main thread feeds too, so a machine that has no memory for this one can still boot.
  thread.on("error", () => {}).unref();
}

/** Returns when the thread no longer uses the descriptor. */
export function stopFeedingInThread(fd: number): void {
  const slot = slots.get(fd);
  if (!words || slot === undefined) return;
  slots.delete(fd);
  while (Atomics.compareExchange(words, slot, fd, EMPTY) !== fd) Atomics.wait(words, slot, WRITING, 1);
}
