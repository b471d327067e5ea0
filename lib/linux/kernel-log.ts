import { closeSync, constants, openSync, readSync, writeSync } from "node:fs";
import { toBytes } from "../../base/bytes.ts";
import { errorCode } from "../../base/failure.ts";
import { withOpenFile } from "../../base/open-file.ts";
import { orElse } from "../../base/or-else.ts";
import { kernelText } from "./kernel-files.ts";
import { syscall } from "./syscall.ts";

/** Actions of syslog(2). */
const ACTION = { READ_ALL: 3, READ_CLEAR: 4, CLEAR: 5, CONSOLE_LEVEL: 8, SIZE_BUFFER: 10 } as const;
/** The most that one read of /dev/kmsg gives. */
const MAX_RECORD = 8192;
/** The kernel refuses a longer write. */
const MAX_LINE = 900;
const NEWLINE = Buffer.from("\n");
const USER_FACILITY = 1 << 3;
const LEVEL = { INFO: 6, DEBUG: 7 } as const;

/** The kernel's last messages, each line starting with `<PRIORITY>`. */
export function readKernelLog({ clear = false, size = Infinity } = {}): Buffer {
  // The prefixes and times are not stored as text, so the text can outgrow the kernel's buffer.
  const bytes = Buffer.allocUnsafe(Math.min(size, 2 * syscall("syslog", ACTION.SIZE_BUFFER)));
  return bytes.subarray(0, syscall("syslog", clear ? ACTION.READ_CLEAR : ACTION.READ_ALL, bytes, bytes.length));
}

export function clearKernelLog(): void {
  syscall("syslog", ACTION.CLEAR);
}

/** Only messages more urgent than `level` (1 to 8) reach the console. */
export function setConsoleLevel(level: number): void {
  syscall("syslog", ACTION.CONSOLE_LEVEL, null, level);
}

/**
 * The level for our own lines, which the consoles get from us already. It is one that the kernel does not print, unless
 * netconsole is running, which sends only what is printed.
 */
function ownLevel(): number {
  const printedBelow = Number.parseInt(kernelText("/proc/sys/kernel/printk"), 10);
  if (/^netcon/m.test(kernelText("/proc/consoles"))) return Math.max(0, Math.min(LEVEL.INFO, printedBelow - 1));
  return printedBelow > LEVEL.INFO ? LEVEL.DEBUG : LEVEL.INFO;
}

/** Adds lines to the kernel's log, if it can. */
export function writeKernelLog(text: string): void {
  const level = ownLevel();
  for (const line of text.split("\n")) {
    const record = toBytes(`<${USER_FACILITY | level}>${line}`).subarray(0, MAX_LINE);
    // Opened for each line, because the kernel limits the rate of each open file to ten lines in five seconds.
    orElse(0, () =>
      withOpenFile("/dev/kmsg", constants.O_WRONLY, (fd) => writeSync(fd, Buffer.concat([record, NEWLINE]))),
    );
  }
}

/**
 * Each call of `take` gives the records that have not been read yet, from the oldest that the kernel has. A record is
 * the line `PRIORITY,NUMBER,MICROSECONDS,FLAGS;TEXT`, and then indented lines of properties.
 */
export function openKernelRecords(): { readonly fd: number; take(): string[] } {
  const fd = openSync("/dev/kmsg", constants.O_RDONLY | constants.O_NONBLOCK);
  const record = Buffer.allocUnsafe(MAX_RECORD);
  const take = (): string[] => {
    const records = [];
    for (;;) {
      try {
        const size = readSync(fd, record);
        if (size === 0) return records;
        records.push(record.toString("latin1", 0, size));
      } catch (error) {
        // EPIPE says that messages were overwritten before they were read. Any other error means that none is left.
        if (errorCode(error) !== "EPIPE") return records;
      }
    }
  };
  return { fd, take };
}

/** Each call of `take` gives the kernel's messages since the last, or since the log was opened. */
export function followKernelLog(): { take(): string[]; close(): void } {
  const { fd, take } = openKernelRecords();
  take();
  return { take: () => take().flatMap((record) => /;(.*)/.exec(record)?.[1] ?? []), close: () => closeSync(fd) };
}
