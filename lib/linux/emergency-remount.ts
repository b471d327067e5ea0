import { writeFileSync } from "node:fs";
import { clockMs } from "../../base/clock.ts";
import { followKernelLog } from "./kernel-log.ts";

const POLL_MS = 10;
const MAX_WAIT_MS = 30_000;

/**
 * Has the kernel make every file system on a block device read-only, whatever is open on it and wherever it is mounted
 * (SysRq-U). The kernel does that in the background, and only its log says when it is done.
 */
export function emergencyRemount(): void {
  const log = followKernelLog();
  try {
    writeFileSync("/proc/sysrq-trigger", "u");
    const deadline = clockMs() + MAX_WAIT_MS;
    const pause = new Int32Array(new SharedArrayBuffer(4));
    while (!log.take().includes("Emergency Remount complete") && clockMs() < deadline) {
      Atomics.wait(pause, 0, 0, POLL_MS);
    }
  } finally {
    log.close();
  }
}
