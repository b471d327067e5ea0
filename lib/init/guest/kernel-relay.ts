/** Hands the kernel's log to the host. Unlike the console, it is whole at any log level, and holds nobody's output. */
import { writeFileSync } from "node:fs";
import { orElse } from "../../../base/or-else.ts";
import { pause } from "../../../base/pause.ts";
import { kernelText } from "../../linux/kernel-files.ts";
import { openKernelRecords, setConsoleLevel, writeKernelLog } from "../../linux/kernel-log.ts";
import { isReady, whenReady } from "../../linux/readiness.ts";
import { report } from "../console.ts";
import type { Send } from "./host-link.ts";

/** All but debugging messages, as without `quiet`. */
const CONSOLE_LEVEL = 7;
/** A kernel that never stops logging must leave init time for its other work. */
const BATCH_MS = 20;
/** A message without a newline cannot be read until another follows it, so this one follows the script's last. */
const LAST_MESSAGE = "mkinitramfs: the script has ended";

/** Only the console can show a hang or a kexec. The host knows the kernel's lines there by their times. */
function showKernelOnConsole(): void {
  orElse(undefined, () => writeFileSync("/sys/module/printk/parameters/time", "Y"));
  if (Number.parseInt(kernelText("/proc/sys/kernel/printk"), 10) < CONSOLE_LEVEL) setConsoleLevel(CONSOLE_LEVEL);
}

/** Returns a sender whose frames never overtake what the kernel has logged before them. */
export function relayKernelLog(send: Send): Send {
  const log = orElse(undefined, openKernelRecords);
  if (!log) return send;
  const isForHost = (record: string): boolean => !record.endsWith(`;${LAST_MESSAGE}\n`);
  const records = (): Buffer => Buffer.from(log.take().filter(isForHost).join(""), "latin1");
  showKernelOnConsole();
  send("history", records());
  const flush = (): void => {
    if (isReady(log.fd, "read")) send("kernel", records());
  };
  const follow = async (): Promise<never> => {
    for (;;) {
      await whenReady(log.fd, "read");
      flush();
      await pause(BATCH_MS);
    }
  };
  follow().catch(report);
  return (channel, bytes) => {
    if (channel === "status") writeKernelLog(LAST_MESSAGE);
    flush();
    send(channel, bytes);
  };
}
