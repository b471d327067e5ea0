/** What this machine's processor, platform and watchdogs ask of the capture kernel. */
import { readlinkSync } from "node:fs";
import { basename } from "node:path";
import { orElse } from "../../base/or-else.ts";
import { kernelText } from "../../lib/linux/kernel-files.ts";
import type { ModuleIndex } from "../../lib/modules/module-index.ts";
import { namesIn } from "./host-storage.ts";

const WATCHDOGS = "/sys/class/watchdog";

/** If the crash is on another processor, starting the first one again would reset the machine. */
export function bootProcessorArguments(): string[] {
  const id = /^processor\s*: 0\n(?:.+\n)*?initial apicid\s*: (\d+)/m.exec(kernelText("/proc/cpuinfo"))?.[1];
  return id === undefined ? [] : [`disable_cpu_apicid=${id}`];
}

/** SMBIOS names the processor in a table that only root may read, and the machine's maker in one that anyone may. */
export function isOnAws(): boolean {
  return (
    kernelText("/sys/class/dmi/id/sys_vendor") === "Amazon EC2" ||
    kernelText("/sys/firmware/dmi/entries/4-0/raw").includes("AWS Graviton")
  );
}

/** The modules that drive this machine's watchdogs: those that do so now, and those of the capture kernel that would. */
export function watchdogDrivers(index: ModuleIndex | undefined, watchdogs: string = WATCHDOGS): string[] {
  const names = namesIn(watchdogs).flatMap((watchdog) => {
    const device = `${watchdogs}/${watchdog}/device`;
    const alias = kernelText(`${device}/modalias`);
    const bound = orElse([], () => [basename(readlinkSync(`${device}/driver/module`))]);
    return alias && index
      ? [...bound, ...index.find(alias).map(({ name }) => name), ...index.findBuiltIn(alias)]
      : bound;
  });
  return [...new Set(names)];
}

/**
 * A watchdog's pretimeout panics the kernel, which would end the capture. hpwdt's `kdumptimeout` is meant for the first
 * kernel, and in the second could keep a stuck machine from being reset.
 */
export function watchdogArguments(drivers: readonly string[]): string[] {
  return drivers.flatMap((driver) => [
    `${driver}.pretimeout=0`,
    ...(driver === "hpwdt" ? ["hpwdt.kdumptimeout=0"] : []),
  ]);
}
