/** The one wait for a device to appear. */

import { firstOf } from "../../base/abortable.ts";
import { clockMs } from "../../base/clock.ts";
import { pause } from "../../base/pause.ts";

/** The device graph, or a view of it. */
export interface Changing<T> {
  /** The same value for as long as no device has come, gone or changed. */
  list(): T;
  changedSince(seen: T, signal?: AbortSignal): Promise<void>;
}

interface WaitOptions {
  /** By `clockMs()`. It is asked for after each look, which may have put it off. */
  deadline(): number;
  readonly signal?: AbortSignal;
}

/** Calls `look` now and after each change, until it finds something. Undefined if the deadline has passed. */
export async function waitForDevice<T, R>(
  devices: Changing<T>,
  look: (devices: T) => Promise<R | undefined>,
  { deadline, signal }: WaitOptions,
): Promise<R | undefined> {
  for (let isLast = false; ; ) {
    const seen = devices.list();
    const found = await look(seen);
    if (found !== undefined) return found;
    const left = deadline() - clockMs();
    // A device that came during a slow look gets one more.
    if (left <= 0 && (isLast || devices.list() === seen)) return undefined;
    isLast = left <= 0;
    await firstOf([(stop) => devices.changedSince(seen, stop), (stop) => pause(left, stop)], signal);
  }
}
