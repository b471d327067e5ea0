/** What module loading must know of watchdog drivers. */
import { readFileSync } from "node:fs";
import { orElse } from "../../base/or-else.ts";

/**
 * The drivers that find the firmware's timer running and keep it so. iTCO_wdt is left out: it also takes for running a
 * timer that the firmware had made harmless, and arms it.
 */
export const FIRMWARE_WATCHDOGS: readonly string[] = ["bcm2835_wdt", "sbsa_gwdt", "sp805_wdt", "sunxi_wdt", "wdat_wdt"];

/** The module that the drivers share. Its parameters are fixed once it is loaded. */
export const WATCHDOG_CORE = "watchdog";

/** Without this parameter of the core, most drivers stop their timer before kexec. */
export const KEEP_RUNNING = "stop_on_reboot=0";

/** ACPI's Watchdog Action Table: each instruction starts with the number of its action. */
const WDAT = { path: "/sys/firmware/acpi/tables/WDAT", firstEntry: 68, entrySize: 24, setReboot: 0x11 } as const;

/** wdat_wdt performs this action as it loads, and so may arm a harmless timer as iTCO_wdt does. */
function hasSetRebootAction(): boolean {
  const entries = readFileSync(WDAT.path).subarray(WDAT.firstEntry);
  return entries.some((byte, at) => at % WDAT.entrySize === 0 && byte === WDAT.setReboot);
}

/** Whether a timer that this driver finds running would have reset the machine without us, and so should run on. */
export function findsOnlyArmedTimers(driver: string): boolean {
  return driver === "wdat_wdt" ? !orElse(true, hasSetRebootAction) : FIRMWARE_WATCHDOGS.includes(driver);
}
