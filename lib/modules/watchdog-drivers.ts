/**
 * The drivers whose timer, if the firmware started it, is left running over the jump without being asked. iTCO_wdt is not
 * one: it also takes for running a timer that the firmware had made harmless, and arms it.
 */
export const FIRMWARE_WATCHDOGS: readonly string[] = ["bcm2835_wdt", "sbsa_gwdt", "sp805_wdt", "sunxi_wdt", "wdat_wdt"];

/** The module that the drivers share. Its parameters are fixed once it is loaded. */
export const WATCHDOG_CORE = "watchdog";

/** Without this parameter of the core, most drivers stop their timer before kexec. */
export const KEEP_RUNNING = "stop_on_reboot=0";
