/** Init's care of watchdogs, and the kernel argument `mkinitramfs.watchdog`. */
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { describeError } from "../../base/failure.ts";
import { kernelArgument } from "../linux/kernel-arguments.ts";
import { driverListeners } from "../modules/autoload.ts";
import { loadModuleIfPresent } from "../modules/on-demand.ts";
import { KEEP_RUNNING, WATCHDOG_CORE } from "../modules/watchdog-drivers.ts";
import { RELEASE_SIGNAL } from "../system/watchdog-handover.ts";
import { areKeptRunning, driverOf, watchdogNames } from "../system/watchdog-state.ts";
import { WatchdogFeeder } from "./watchdog-feeder.ts";

type Report = (message: string) => void;

const ARGUMENT = "mkinitramfs.watchdog";
const MAX_SECONDS = 65_535;
const OPTIONS_FOLDER = "/run/modprobe.d";
const FIRST_BMC = "/sys/class/ipmi/ipmi0";
const DRIVERS_CHOICE = "stop_on_reboot=-1";

let running: { readonly feeder: WatchdogFeeder; readonly isAskedFor: boolean } | undefined;

/** The timeout, `off`, or undefined if the argument is missing or bad. */
export function watchdogSetting(kernelArguments: string, report: Report): number | "off" | undefined {
  const value = kernelArgument(ARGUMENT, kernelArguments);
  if (value === undefined) return undefined;
  if (/^(0+|off)$/i.test(value)) return "off";
  if (/^\d+$/.test(value) && Number(value) <= MAX_SECONDS) return Number(value);
  report(`${ARGUMENT} takes seconds up to ${MAX_SECONDS}, or off, not '${value}'`);
  return undefined;
}

/** In a file, so that any `modprobe` follows it. The name sorts first, so the administrator's own options outrank it. */
function setCoreParameter(parameter: string): void {
  mkdirSync(OPTIONS_FOLDER, { recursive: true });
  writeFileSync(`${OPTIONS_FOLDER}/00-mkinitramfs-watchdog.conf`, `options ${WATCHDOG_CORE} ${parameter}\n`);
}

/** Falls back to the BMC and then to softdog, and says where the machine has less protection than was asked for. */
async function checkDevices(report: Report): Promise<void> {
  if (watchdogNames().length === 0 && existsSync(FIRST_BMC)) await loadModuleIfPresent("ipmi_watchdog");
  if (watchdogNames().length === 0) await loadModuleIfPresent("softdog");
  const names = watchdogNames();
  const remedy = "name its driver in --modules";
  if (names.length === 0) report(`${ARGUMENT}: there is no /dev/watchdog; if the machine has a watchdog, ${remedy}`);
  else if (names.every((name) => driverOf(name) === "softdog")) {
    report(`${ARGUMENT}: using softdog, which ends at the jump; if the machine has a watchdog, ${remedy}`);
  } else if (names.includes("watchdog0") && !areKeptRunning()) {
    report(`${ARGUMENT}: the driver may stop the watchdog at the jump; add ${WATCHDOG_CORE}.${KEEP_RUNNING}`);
  }
}

/** Call it after /sys and /run are mounted, and before `startModuleLoading`. It never throws. */
export function startWatchdog(kernelArguments: string, report: Report): void {
  const complain = (error: unknown): void => report(`cannot set up the watchdog: ${describeError(error)}`);
  const attempt = (step: () => void): void => {
    try {
      step();
    } catch (error) {
      complain(error);
    }
  };
  const setting = watchdogSetting(kernelArguments, report);
  if (setting !== undefined) attempt(() => setCoreParameter(setting === "off" ? DRIVERS_CHOICE : KEEP_RUNNING));
  if (setting === "off") return;
  const feeder = new WatchdogFeeder(setting, report);
  running = { feeder, isAskedFor: setting !== undefined };
  const look = (): void => attempt(() => feeder.look());
  process.on(RELEASE_SIGNAL, () => feeder.release());
  driverListeners.add({
    loaded: look,
    async settled() {
      if (setting !== undefined) await checkDevices(report).catch(complain);
      look();
    },
  });
  look();
}

/**
 * Runs a program that may open the watchdog itself. A uinit is not expected to if the kernel argument gave init the job,
 * and then only our `watchdog` command can take the device.
 */
export async function sharingWatchdog<T>(program: "inito" | "uinit", run: () => Promise<T>): Promise<T> {
  if (program === "inito" || !running?.isAskedFor) running?.feeder.share();
  try {
    return await run();
  } finally {
    running?.feeder.endSharing();
  }
}
