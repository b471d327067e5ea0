import { firstOf } from "../../../base/abortable.ts";
import { clockMs } from "../../../base/clock.ts";
import { Notifier } from "../../../base/notifier.ts";
import { pause } from "../../../base/pause.ts";

/** A key may have been line noise, or its owner may have gone home. */
export const IDLE_MS = 5 * 60_000;

/** The time until a menu's default is taken. All the consoles that show the menu share it. */
export class Countdown {
  /** Infinity waits for a person. */
  readonly seconds: number;
  readonly changes = new Notifier();
  #deadline = Infinity;
  #lastKey: number | undefined;

  constructor(seconds: number) {
    this.seconds = seconds;
  }

  get isStopped(): boolean {
    return this.#lastKey !== undefined;
  }

  /** The time since the last key. */
  get quietMs(): number {
    return clockMs() - (this.#lastKey ?? -Infinity);
  }

  /** Infinity while it does not run. */
  get leftMs(): number {
    return this.isStopped ? Infinity : Math.min(this.seconds * 1000, this.#deadline - clockMs());
  }

  /** The time runs from when the menu is first drawn. */
  start(): void {
    if (this.#deadline < Infinity) return;
    this.#deadline = clockMs() + this.seconds * 1000;
    this.changes.notify();
  }

  /** Someone has pressed a key. */
  stop(): void {
    this.#lastKey = clockMs();
    this.changes.notify();
  }

  /** `idle` says that it was stopped, that no key has come for a long time, and that it is ready to start again. */
  async end(signal: AbortSignal): Promise<"expired" | "idle"> {
    for (;;) {
      const idleAt = this.seconds < Infinity ? (this.#lastKey ?? 0) + IDLE_MS : Infinity;
      const left = (this.isStopped ? idleAt : this.#deadline) - clockMs();
      if (left <= 0) break;
      await firstOf([(stop) => this.changes.next(stop), (stop) => pause(left, stop)], signal);
    }
    if (!this.isStopped) return "expired";
    [this.#deadline, this.#lastKey] = [Infinity, undefined];
    return "idle";
  }
}
