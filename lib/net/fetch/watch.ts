import { Failure } from "../../../base/failure.ts";
import { humanSize } from "../../text/size.ts";
import { networkFailure } from "../network-failure.ts";
import type { Pace } from "./pace.ts";

const TICK_MS = 250;
/** Reports come ever more rarely, unless a good part of the file has come, so that they do not bury an error. */
const REPORT_MS = 3000;
const LONGEST_REPORT_MS = 30_000;
const GOOD_PART = 0.1;

interface WatchSettings {
  readonly signal: AbortSignal;
  readonly timeoutMs: number;
  readonly pace?: Pace;
  /** Puts off the first report, for a server whose trouble the user has been told of. */
  readonly hasFailed?: boolean;
  report(message: string): void;
}

/** Watches one try at a download: it ends a long silence or a trickle, and says meanwhile how things stand. */
export class Watch {
  received = 0;
  size: number | undefined;
  readonly signal: AbortSignal;
  readonly #settings: WatchSettings;
  readonly #over = new AbortController();
  readonly #timer: NodeJS.Timeout;
  #interrupt: ((reason: unknown) => void) | undefined;
  /** Counted in ticks, so that the time for which this process was busy is not held against the server. */
  #silentMs = 0;
  #sinceReportMs = 0;
  #reportAfterMs: number;
  #reported = 0;

  constructor(settings: WatchSettings) {
    this.#settings = settings;
    this.#reportAfterMs = settings.hasFailed ? LONGEST_REPORT_MS : REPORT_MS;
    this.signal = AbortSignal.any([settings.signal, this.#over.signal]);
    this.signal.addEventListener("abort", () => this.#interrupt?.(this.signal.reason));
    this.#timer = setInterval(() => this.#tick(), TICK_MS);
  }

  #tick(): void {
    if (!this.#interrupt) return;
    const { timeoutMs, pace } = this.#settings;
    this.#silentMs += TICK_MS;
    this.#sinceReportMs += TICK_MS;
    const isTooSlow = pace?.allows(TICK_MS) === false;
    if (this.#silentMs >= timeoutMs) {
      this.#interrupt(new Failure("ETIMEDOUT", `no answer from the server for ${timeoutMs / 1000} s`));
    } else if (isTooSlow) this.#interrupt(pace.failure());
    else this.#reportIfDue();
  }

  #reportIfDue(): void {
    const hasAdvanced = this.received - this.#reported > GOOD_PART * (this.size ?? Number.POSITIVE_INFINITY);
    if (this.#sinceReportMs < (hasAdvanced ? REPORT_MS : Math.max(this.#reportAfterMs, this.#silentMs / 2))) return;
    this.#sinceReportMs = 0;
    this.#reportAfterMs = Math.min(2 * this.#reportAfterMs, LONGEST_REPORT_MS);
    this.#reported = this.received;
    this.#settings.report(this.#state());
  }

  /** Counts bytes that have come from the server. */
  receive(bytes: number): void {
    this.received += bytes;
    this.#settings.pace?.receive(bytes);
  }

  #state(): string {
    const { received, size } = this;
    const waiting = this.#silentMs >= REPORT_MS / 2 || received === 0;
    const amount =
      humanSize(received) + (size ? ` of ${humanSize(size)} (${Math.floor((100 * received) / size)}%)` : " bytes");
    if (!waiting) return amount;
    return `waiting for the server (${Math.round(this.#silentMs / 1000)} s)${received > 0 ? ` after ${amount}` : ""}`;
  }

  /** Waits for the server, even if the scheme heeds no signal. Node's network errors come out as Failures. */
  async wait<T>(answer: Promise<T>): Promise<T> {
    this.#silentMs = 0;
    try {
      return await new Promise<T>((resolve, reject) => {
        this.#interrupt = reject;
        answer.then(resolve, (error: unknown) => reject(networkFailure(error)));
        this.signal.throwIfAborted();
      });
    } finally {
      this.#interrupt = undefined;
    }
  }

  end(): void {
    clearInterval(this.#timer);
    this.#over.abort();
  }
}
