/** Which watchdogs there are, and whether they run. No device is opened here, as that would start it. */
import { existsSync, readdirSync, readlinkSync } from "node:fs";
import { basename } from "node:path/posix";
import { orElse } from "../../base/or-else.ts";
import { kernelText } from "../linux/kernel-files.ts";
import { readKernelLog } from "../linux/kernel-log.ts";
import { FIRMWARE_WATCHDOGS } from "../modules/watchdog-drivers.ts";

const CLASS = "/sys/class/watchdog";
const CORE_PARAMETERS = "/sys/module/watchdog/parameters";
/** Only a running timer or an open device keeps these modules in use. Others may have more reasons. */
const IN_USE_WHILE_RUNNING = [...FIRMWARE_WATCHDOGS, "hpwdt", "iTCO_wdt", "softdog"];
/** These drivers give their watchdog no link to a device. */
const DRIVERS_BY_IDENTITY = new Map([
  ["Software Watchdog", "softdog"],
  ["wdat_wdt", "wdat_wdt"],
]);

/** Names in /dev. A driver that does without the kernel's core, such as ipmi_watchdog, has only `watchdog`. */
export function watchdogNames(): string[] {
  const names = existsSync(CLASS) ? readdirSync(CLASS) : [];
  return !names.includes("watchdog0") && existsSync("/sys/class/misc/watchdog") ? ["watchdog", ...names] : names;
}

/** Whether a program has started it and not stopped it; undefined if the kernel does not say. */
export function isActive(name: string): boolean | undefined {
  const state = kernelText(`${CLASS}/${name}/state`);
  return state === "" ? undefined : state === "active";
}

/** The module's name; empty if sysfs does not tell, as for most drivers that are built in. */
export function driverOf(name: string): string {
  const known = DRIVERS_BY_IDENTITY.get(kernelText(`${CLASS}/${name}/identity`));
  if (known) return known;
  return orElse("", () => basename(readlinkSync(`${CLASS}/${name}/device/driver/module`)));
}

function isKeptInUse(driver: string): boolean {
  const module = `/sys/module/${driver}`;
  if (!IN_USE_WHILE_RUNNING.includes(driver) || kernelText(`${module}/initstate`) !== "live") return false;
  const users = Number(kernelText(`${module}/refcnt`)) - orElse([], () => readdirSync(`${module}/holders`)).length;
  // With fewer users than devices, there is no telling which of them runs.
  return users >= watchdogNames().filter((name) => driverOf(name) === driver).length;
}

function isCoreFeedingOff(): boolean {
  return kernelText(`${CORE_PARAMETERS}/handle_boot_enabled`) === "N";
}

/** Whether it runs although no program started it. sysfs calls such a timer inactive. */
export function runsSinceBoot(name: string): boolean {
  if (isActive(name)) return false;
  if (isKeptInUse(driverOf(name))) return true;
  return isCoreFeedingOff() && orElse(false, () => readKernelLog().includes(`${name} running and kernel based`));
}

/** Whether the kernel feeds a timer that runs since boot, with no time limit, until a program opens it. */
export function isFedByKernel(name: string): boolean {
  const hasDeadline = Number(kernelText(`${CORE_PARAMETERS}/open_timeout`)) > 0;
  return driverOf(name) !== "softdog" && !isCoreFeedingOff() && !hasDeadline;
}

/** Whether drivers are kept from stopping their timers at kexec, and so also at halt. */
export function areKeptRunning(): boolean {
  return kernelText(`${CORE_PARAMETERS}/stop_on_reboot`) === "0";
}
