import { closeSync, openSync, writeSync } from "node:fs";
import { defineCommand } from "mkinitramfs/command";
import { failureOf } from "../../base/failure.ts";
import { pause } from "../../base/pause.ts";
import { usageError } from "../../lib/command/options.ts";
import { spawn } from "../../lib/linux/spawn.ts";
import { MAGIC_CLOSE, setWatchdogTimeout } from "../../lib/linux/watchdog.ts";
import { takeFromInit } from "../../lib/system/watchdog-handover.ts";
import { parseDuration } from "../../lib/utilities/time/duration.ts";

function milliseconds(text: string): number {
  return text.endsWith("ms") ? parseDuration(text.slice(0, -2)) / 1000 : parseDuration(text);
}

export default defineCommand({
  summary: "keep a hardware watchdog from resetting the machine",
  operands: "DEVICE",
  details: "A TIME is in seconds, or ends in ms. SIGINT and SIGTERM turn the watchdog off.",
  ownProcess: true,
  options: {
    T: { value: "TIME", help: "reset the machine after this long without a sign of life (default 60)" },
    t: { value: "TIME", help: "give a sign of life this often (default 30)" },
    F: { help: "stay in the foreground" },
  },
  async run({ options: { T = "60", t = "30", F }, operands: [device, extra], env }) {
    if (device === undefined || extra !== undefined) throw usageError("give one device");
    const [timeout, interval] = [milliseconds(T), milliseconds(t)];
    if (interval >= timeout) throw usageError(`-t ${t} must be shorter than -T ${T}`);
    const fd = takeFromInit(() => openSync(device, "r+"));
    const stop = new AbortController();
    try {
      setWatchdogTimeout(fd, Math.ceil(timeout / 1000));
      for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => stop.abort());
      while (F && !stop.signal.aborted) {
        writeSync(fd, "\0");
        await pause(interval, stop.signal).catch(() => {});
      }
    } catch (error) {
      throw failureOf(device, error);
    } finally {
      writeSync(fd, MAGIC_CLOSE);
      closeSync(fd);
    }
    // Only now that the device has taken the settings, so that the caller hears of a failure.
    const argv = ["watchdog", "-F", "-T", T, "-t", t, "--", device];
    if (!F) spawn({ file: process.execPath, argv, env, descriptors: [] });
    return 0;
  },
});
