/** Watchdog devices, and those that this process holds open. Opening one starts it. */
import { closeSync, openSync, writeSync } from "node:fs";
import { orElse } from "../../base/or-else.ts";
import { syscall } from "./syscall.ts";
import { stopFeedingInThread } from "./watchdog-thread.ts";

const WDIOC_SETTIMEOUT = 0xc0045706;
const WDIOC_GETTIMEOUT = 0x80045707;
/** Written before closing, this turns the watchdog off. */
export const MAGIC_CLOSE = "V";

/** Descriptors, by the device's name in /dev. */
const held = new Map<string, number>();
export const heldWatchdogs: ReadonlyMap<string, number> = held;

/** The machine is reset if nothing is written to the device for this long. */
export function setWatchdogTimeout(fd: number, seconds: number): void {
  syscall("ioctl", fd, WDIOC_SETTIMEOUT, new Uint8Array(Int32Array.of(seconds).buffer));
}

/** In seconds; undefined if the driver does not say. */
export function watchdogTimeout(fd: number): number | undefined {
  const seconds = Buffer.alloc(4);
  orElse(0, () => syscall("ioctl", fd, WDIOC_GETTIMEOUT, seconds));
  return seconds.readInt32LE() || undefined;
}

/** Starts or feeds a watchdog, and keeps it open. Throws EBUSY if another process has it. */
export function holdWatchdog(name: string): number {
  const fd = held.get(name) ?? openSync(`/dev/${name}`, "r+");
  held.set(name, fd);
  orElse(0, () => writeSync(fd, "\0"));
  return fd;
}

/** Closes a held watchdog. It goes on running, unless `stop` is set. */
export function releaseWatchdog(name: string, { stop = false } = {}): void {
  const fd = held.get(name);
  if (fd === undefined) return;
  held.delete(name);
  stopFeedingInThread(fd);
  if (stop) orElse(0, () => writeSync(fd, MAGIC_CLOSE));
  closeSync(fd);
}

/** Feeds the watchdogs that this process holds, if any. It is for code that keeps the event loop from running. */
export function feedWatchdog(): void {
  for (const name of held.keys()) holdWatchdog(name);
}
