import { Failure } from "../../../base/failure.ts";

/** In bytes a second. TFTP at its worst, one 512-byte block for each round trip, reaches it with trips of 500 ms. */
const MINIMUM_RATE = 1024;
/** Leaves room for the longest `Retry-After` and an answer, and for a few short tries within two minutes. */
const WINDOW_MS = 75_000;

/** The download fell under the minimum rate. It is not tried again. */
export class TooSlow extends Failure {
  constructor(cause: string) {
    super("ETIMEDOUT", `too slow: ${cause}; the minimum is ${MINIMUM_RATE} bytes/s`);
  }
}

/**
 * Measures a download's rate over a sliding window, across all its tries. It has no clock: it is told how long the
 * server was waited for, so that the time which we or our consumer take is left out.
 */
export class Pace {
  /** How long the server has been waited for in all. */
  waitedMs = 0;
  readonly #windowMs: number;
  /** When each of the latest bytes came, oldest first. */
  readonly #arrivals: { readonly atMs: number; bytes: number }[] = [];
  #bytesInWindow = 0;

  constructor(windowMs = WINDOW_MS) {
    this.#windowMs = windowMs;
  }

  receive(bytes: number): void {
    if (this.#windowMs === Number.POSITIVE_INFINITY) return;
    const last = this.#arrivals.at(-1);
    if (last?.atMs === this.waitedMs) last.bytes += bytes;
    else this.#arrivals.push({ atMs: this.waitedMs, bytes });
    this.#bytesInWindow += bytes;
  }

  /** Moves the window on. Returns false if a whole window has now brought too little. */
  allows(waitMs: number): boolean {
    this.waitedMs += waitMs;
    const startMs = this.waitedMs - this.#windowMs;
    while (this.#arrivals[0] && this.#arrivals[0].atMs < startMs) {
      this.#bytesInWindow -= this.#arrivals[0].bytes;
      this.#arrivals.shift();
    }
    return startMs < 0 || this.#bytesInWindow >= (MINIMUM_RATE * this.#windowMs) / 1000;
  }

  /** The error for the last window, with its rate. */
  failure(): TooSlow {
    const seconds = this.#windowMs / 1000;
    return new TooSlow(`${Math.floor((10 * this.#bytesInWindow) / seconds) / 10} bytes/s for ${seconds} s`);
  }
}
