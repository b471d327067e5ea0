/** Decides when to give up on a disk. Every wait for one goes through here. */
import { abortable } from "../../base/abortable.ts";
import { Failure } from "../../base/failure.ts";
import { finishedRequests, isSlowDrive } from "./devices.ts";

const TICK_MS = 250;
/** How long a disk may finish no request at all while we wait for it. */
const SILENT_SECONDS = 10;
/** How long a disk that does finish requests may take over one step, such as reading a mebibyte. */
const STEP_SECONDS = 30;
export const MOUNT_SECONDS = 120;
/** Optical and floppy drives get this many times as long. */
const SLOW_DRIVE_FACTOR = 2;
/** A wait this long is worth a mention. */
const LATE_MS = 1000;

interface WaitOptions<T> {
  /** In place of the usual limit for one step. */
  readonly seconds?: number;
  /** In place of the usual limit for finishing no request at all. */
  readonly silentSeconds?: number;
  /** Ends the wait, but not the step. */
  readonly signal?: AbortSignal;
  /** Is given the result if that comes when nobody waits for it any more. */
  undo?(result: T): unknown;
}

export class Patience {
  readonly #disk: string;
  readonly #onChange: (failure: Failure | undefined) => void;
  /** The steps that have not ended, and how long each has been waited for. */
  readonly #steps = new Map<Promise<unknown>, number>();
  #failure: Failure | undefined;

  /** `onChange` is called when the disk is given up on, and again when it has finished all that was asked of it. */
  constructor(disk: string, onChange: (failure: Failure | undefined) => void = () => {}) {
    this.#disk = disk;
    this.#onChange = onChange;
  }

  /** Why the disk was given up on; undefined while it answers. */
  get failure(): Failure | undefined {
    return this.#failure;
  }

  /** Whether some step is taking long, though perhaps not yet too long. */
  get isLate(): boolean {
    return [...this.#steps.values()].some((waited) => waited >= LATE_MS);
  }

  /** Throws `ETIMEDOUT` if the disk does not answer, and from then on at once, until it has caught up. */
  async wait<T>(step: () => Promise<T>, { signal, undo, ...limits }: WaitOptions<T> = {}): Promise<T> {
    signal?.throwIfAborted();
    if (this.#failure) throw this.#failure;
    const running = step();
    try {
      return await abortable(this.#watch(running, limits), signal);
    } catch (error) {
      if (undo) running.then(undo).catch(() => {});
      throw error;
    }
  }

  /** For closing and unmounting: the step is started whatever the disk's state, and its failure is no matter. */
  async tidy(step: () => Promise<unknown>): Promise<void> {
    const watched = this.#watch(step(), {}).catch(() => {});
    if (!this.#failure) await watched;
  }

  #watch<T>(
    running: Promise<T>,
    { seconds = STEP_SECONDS, silentSeconds = SILENT_SECONDS }: WaitOptions<T>,
  ): Promise<T> {
    const factor = isSlowDrive(this.#disk) ? SLOW_DRIVE_FACTOR : 1;
    const [silenceLimit, stepLimit] = [silentSeconds * factor, seconds * factor];
    let [waitedMs, silentMs] = [0, 0];
    let finished: string | undefined;
    this.#steps.set(running, 0);
    return new Promise((resolve, reject) => {
      // Counted in ticks, so that time in which this process was itself busy is not held against the disk.
      const timer = setInterval(() => {
        const now = finishedRequests(this.#disk);
        silentMs = now === (finished ?? now) ? silentMs + TICK_MS : 0;
        finished = now;
        waitedMs += TICK_MS;
        this.#steps.set(running, waitedMs);
        if (silentMs >= silenceLimit * 1000) this.#giveUp(`no answer in ${silenceLimit} s`);
        else if (waitedMs >= stepLimit * 1000) this.#giveUp(`too slow: one step has taken ${stepLimit} s`);
        if (!this.#failure) return;
        clearInterval(timer);
        reject(this.#failure);
      }, TICK_MS);
      const end = (): void => {
        clearInterval(timer);
        this.#end(running);
      };
      running.then(end, end);
      running.then(resolve, reject);
    });
  }

  #giveUp(why: string): void {
    if (this.#failure) return;
    this.#failure = new Failure("ETIMEDOUT", why);
    this.#onChange(this.#failure);
  }

  #end(running: Promise<unknown>): void {
    this.#steps.delete(running);
    if (!this.#failure || this.#steps.size > 0) return;
    this.#failure = undefined;
    this.#onChange(undefined);
  }
}
