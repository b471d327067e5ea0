/** Passes watchdogs on: from the firmware to us, from init to another process, and to the next kernel. */
import { readdirSync, readlinkSync } from "node:fs";
import { errorCode } from "../../base/failure.ts";
import { orElse } from "../../base/or-else.ts";
import { feedWatchdog, holdWatchdog, releaseWatchdog, setWatchdogTimeout, watchdogTimeout } from "../linux/watchdog.ts";
import { FIRMWARE_WATCHDOGS } from "../modules/watchdog-drivers.ts";
import { isInitOurs } from "./host-init.ts";
import { areKeptRunning, driverOf, isActive, runsSinceBoot, watchdogNames } from "./watchdog-state.ts";

/** Asks our init to close its watchdogs. */
export const RELEASE_SIGNAL = "SIGURG";
const RELEASE_TRIES = 100;
const RELEASE_POLL_MS = 50;
/** As long as firmware commonly gives a system to boot. */
const BOOT_SECONDS = 600;

function initHasWatchdog(): boolean {
  const target = (fd: string): string => orElse("", () => readlinkSync(`/proc/1/fd/${fd}`));
  return orElse([], () => readdirSync("/proc/1/fd")).some((fd) => target(fd).startsWith("/dev/watchdog"));
}

/** Calls `open`, which opens a watchdog. If init has the device, it is first asked to let go. */
export function takeFromInit(open: () => number): number {
  for (let tries = 1; ; tries++) {
    // Looked at first, as init may let go between a refusal and a later look.
    const mayBeReleased = process.pid !== 1 && tries < RELEASE_TRIES && initHasWatchdog() && isInitOurs();
    try {
      return open();
    } catch (error) {
      if (errorCode(error) !== "EBUSY" || !mayBeReleased) throw error;
    }
    process.kill(1, RELEASE_SIGNAL);
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RELEASE_POLL_MS);
  }
}

/** Whether the firmware started it, and it will run on after the jump. */
function isFirmwaresToKeep(name: string): boolean {
  return areKeptRunning() && FIRMWARE_WATCHDOGS.includes(driverOf(name)) && runsSinceBoot(name);
}

/**
 * Holds a watchdog. A driver replaces the firmware's timeout with a default of 10 to 60 seconds, in which the next kernel
 * may not get as far as its own driver. So such a timer gets a timeout that suits a boot, or the longest that it takes.
 */
export function takeOverWatchdog(name: string): number {
  const needsMoreTime = isFirmwaresToKeep(name);
  const fd = holdWatchdog(name);
  for (let seconds = BOOT_SECONDS; needsMoreTime && seconds > (watchdogTimeout(fd) ?? seconds); seconds--) {
    orElse(undefined, () => setWatchdogTimeout(fd, seconds));
  }
  return fd;
}

/** The last step before the jump. It gives the next kernel a whole timeout. */
export function leaveWatchdogsRunning(): void {
  for (const name of watchdogNames().filter(isFirmwaresToKeep)) orElse(0, () => takeOverWatchdog(name));
  feedWatchdog();
}

/** Does before a halt what the drivers were told not to do. One that another program has open stays as it is. */
export function stopWatchdogs(): void {
  if (!areKeptRunning()) return;
  for (const name of watchdogNames().filter((each) => isActive(each) !== false || runsSinceBoot(each))) {
    orElse(0, () => takeFromInit(() => holdWatchdog(name)));
    releaseWatchdog(name, { stop: true });
  }
}
