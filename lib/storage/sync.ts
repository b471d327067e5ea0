/** Writes cached data out before this kernel stops, without waiting for disks that do not answer. */

import { closeSync, constants } from "node:fs";
import { clockMs } from "../../base/clock.ts";
import { errorCode } from "../../base/failure.ts";
import { orElse } from "../../base/or-else.ts";
import { blockingCallNow } from "../linux/blocking/call.ts";
import { AT_FDCWD, O_CLOEXEC } from "../linux/blocking/files.ts";
import { kernelText, memoryInfo } from "../linux/kernel-files.ts";
import type { Call } from "../linux/syscall.ts";
import { writableFileSystems } from "./writable-mounts.ts";

/** Data may be at stake, so this is longer than a scan waits. */
const SILENT_MS = 30_000;
/** For a sync that has nothing left to write. It is then only waiting for a lock that a hung disk holds. */
const IDLE_MS = 1000;

/** In bytes. Without /proc there is no telling, so it is taken that there are some. */
function unwritten(): number {
  return orElse(1, () => {
    const field = memoryInfo();
    return field("Dirty") + field("Writeback");
  });
}

/** A text that changes whenever some data has reached a disk or a server. */
function writtenSoFar(): string {
  const finished = kernelText("/proc/diskstats").replace(/^\s*(?:\S+\s+){3}(\d+)(?: \d+){3} (\d+).*$/gm, "$1 $2");
  return `${finished} ${/^nr_written \d+/m.exec(kernelText("/proc/vmstat"))}`;
}

/** Makes a call, and gives up on it when no disk has finished anything for `limitMs`. That throws `ETIMEDOUT`. */
export function whileDisksWork(call: Call, limitMs: () => number = () => SILENT_MS): number {
  let [written, since] = ["", 0];
  return blockingCallNow(call, () => {
    const now = writtenSoFar();
    if (now !== written) [written, since] = [now, clockMs()];
    return clockMs() - since < limitMs();
  });
}

/** As `whileDisksWork`, for a call on a descriptor of a mounted file system. */
export function callOnDirectory(path: string, callFor: (fd: number) => Call): void {
  const fd = whileDisksWork(["openat", AT_FDCWD, path, constants.O_RDONLY | O_CLOEXEC]);
  try {
    whileDisksWork(callFor(fd));
  } finally {
    closeSync(fd);
  }
}

/**
 * sync(2) takes the devices in turn, and never gets past one that hangs. So each file system is first synced by itself.
 * Returns the `MAJOR:MINOR` of those that did not answer.
 */
export function syncDisks(): Set<string> {
  const silent = new Set<string>();
  for (const { device, reachable } of orElse([], writableFileSystems)) {
    try {
      if (reachable) callOnDirectory(reachable.target, (fd) => ["syncfs", fd]);
    } catch (error) {
      if (errorCode(error) === "ETIMEDOUT") silent.add(device);
    }
  }
  orElse(0, () => whileDisksWork(["sync"], () => (unwritten() > 0 && silent.size === 0 ? SILENT_MS : IDLE_MS)));
  return silent;
}
