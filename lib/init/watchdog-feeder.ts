/** Decides which watchdogs init feeds, and when. */
import { describeError, errorCode } from "../../base/failure.ts";
import { stalledMs } from "../linux/progress.ts";
import {
  feedWatchdog,
  heldWatchdogs,
  releaseWatchdog,
  setWatchdogTimeout,
  watchdogTimeout,
} from "../linux/watchdog.ts";
import { feedInThread } from "../linux/watchdog-thread.ts";
import { takeOverWatchdog } from "../system/watchdog-handover.ts";
import { isActive, isFedByKernel, runsSinceBoot, watchdogNames } from "../system/watchdog-state.ts";

/** Longer than each of our own waits. */
const STALL_MINUTES = 5;
const STALL_MS = STALL_MINUTES * 60_000;
const FEEDS_PER_TIMEOUT = 3;
/** Assumed when the driver does not give its timeout. */
const SHORTEST_TIMEOUT = 3;
/** How often to look for a stall or a late device, where no feed is due sooner. */
const LOOK_MS = 5000;

export class WatchdogFeeder {
  readonly #seconds: number | undefined;
  readonly #report: (message: string) => void;
  readonly #seen = new Set<string>();
  /** The timeout of each watchdog that we feed. */
  readonly #ours = new Map<string, number>();
  /** These are not opened unless the boot stalls: the kernel would never take them back, even after `switch_root`. */
  readonly #fedByKernel = new Set<string>();
  #isShared = false;
  #isStalled = false;
  #timer: NodeJS.Timeout | undefined;

  /** With `seconds`, every watchdog is started with that timeout. Without, only running ones are fed. */
  constructor(seconds: number | undefined, report: (message: string) => void) {
    this.#seconds = seconds;
    this.#report = report;
  }

  /** Takes on the devices that are new. One that a program starts later is that program's to feed. */
  look(): void {
    if (this.#adoptNewDevices() || (this.#seconds !== undefined && !this.#timer)) this.#tick();
  }

  /** Closes the devices for a program that asked. Those that it does not take are opened again at the next feed. */
  release(): void {
    feedWatchdog();
    for (const name of this.#ours.keys()) releaseWatchdog(name);
    this.#schedule();
  }

  /** Until `endSharing`, a device is open only for the moment of a feed, so that any program can take it. */
  share(): void {
    this.#isShared = true;
    this.release();
  }

  /** Also takes on what the program has left running. */
  endSharing(): void {
    this.#isShared = false;
    for (const name of watchdogNames()) if (isActive(name) && !this.#ours.has(name)) this.#feed(name);
    this.#tick();
  }

  #adoptNewDevices(): boolean {
    const names = watchdogNames().filter((name) => !this.#seen.has(name));
    for (const name of names) {
      this.#seen.add(name);
      if (this.#seconds !== undefined || isActive(name)) this.#feed(name);
      else if (!runsSinceBoot(name)) continue;
      else if (isFedByKernel(name)) this.#fedByKernel.add(name);
      else this.#feed(name);
    }
    return names.length > 0;
  }

  #setTimeout(name: string, fd: number, seconds: number): void {
    try {
      setWatchdogTimeout(fd, seconds);
    } catch {
      const kept = watchdogTimeout(fd);
      this.#report(
        `/dev/${name} does not take mkinitramfs.watchdog=${seconds}; it keeps ${kept ? `${kept} s` : "its own"}`,
      );
    }
  }

  #feed(name: string): void {
    const isNew = !this.#ours.has(name);
    const isOpen = heldWatchdogs.has(name);
    // A program has turned it off, and opening it would turn it on again.
    if (!isNew && !isOpen && isActive(name) === false) return void this.#ours.delete(name);
    try {
      const fd = takeOverWatchdog(name);
      if (isNew && this.#seconds !== undefined) this.#setTimeout(name, fd, this.#seconds);
      if (isNew || !isOpen) this.#ours.set(name, watchdogTimeout(fd) ?? SHORTEST_TIMEOUT);
      if (this.#isShared) releaseWatchdog(name);
    } catch (error) {
      this.#ours.delete(name);
      // A program that has taken the device relies on a reset if it dies, so it stays that program's.
      if (errorCode(error) !== "EBUSY") this.#report(`cannot feed the watchdog /dev/${name}: ${describeError(error)}`);
    }
  }

  #noteStall(isStalled: boolean): void {
    if (isStalled === this.#isStalled) return;
    this.#isStalled = isStalled;
    for (const name of this.#fedByKernel) if (runsSinceBoot(name)) this.#feed(name);
    this.#fedByKernel.clear();
    if (this.#ours.size === 0) return;
    if (isStalled) this.#report(`no progress for ${STALL_MINUTES} minutes; the watchdog will reset the machine`);
    else this.#report("the boot goes on; feeding the watchdog again");
  }

  #tick(): void {
    if (this.#seconds !== undefined) this.#adoptNewDevices();
    this.#noteStall(stalledMs() > STALL_MS);
    if (!this.#isStalled) for (const name of this.#ours.keys()) this.#feed(name);
    this.#schedule();
  }

  #schedule(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#seconds === undefined && this.#ours.size + this.#fedByKernel.size === 0) return;
    const dueMs = Math.floor((Math.min(...this.#ours.values()) * 1000) / FEEDS_PER_TIMEOUT);
    // The kernel prints a warning each time that a running watchdog is closed, so shared ones are fed only when due.
    const intervalMs = this.#isShared && this.#ours.size > 0 ? dueMs : Math.min(dueMs, LOOK_MS);
    this.#timer = setTimeout(() => this.#tick(), intervalMs).unref();
    feedInThread([...heldWatchdogs.values()], intervalMs, Math.max(0, STALL_MS - stalledMs()));
  }
}
