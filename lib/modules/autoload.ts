/** Init's part of udev's job: loads the drivers of the devices that are there, and of those that come later. */

import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { abortable, firstOf } from "../../base/abortable.ts";
import { clockMs } from "../../base/clock.ts";
import { errorCode, Failure, failureOf } from "../../base/failure.ts";
import { pause } from "../../base/pause.ts";
import { kernelText } from "../linux/kernel-files.ts";
import { whenReady } from "../linux/readiness.ts";
import { openUevents, takeUevents } from "../linux/uevents.ts";
import { MODPROBE_SETTING } from "./kernel-requests.ts";
import type { ModuleLoader } from "./loader.ts";
import { allStarted, startingModules } from "./starting.ts";

type Report = (error: unknown) => void;

interface DriverListener {
  /** Called after each driver, since loading them all may take long. */
  loaded(): void;
  /** Called once, when the devices that were there at the start have their drivers. */
  settled(): Promise<void>;
}

/** Listeners must not throw. */
export const driverListeners = new Set<DriverListener>();

const MODPROBES = ["/sbin/modprobe", "/bbin/modprobe", "/bin/modprobe"];
/** A RAID controller may take this long to show its disks. */
const SLOW_DRIVERS_MS = 30_000;
const MODALIAS = "MODALIAS=";

function presentDevices(): string[] {
  return readdirSync("/sys/bus")
    .flatMap((bus) => readdirSync(`/sys/bus/${bus}/devices`).map((device) => `/sys/bus/${bus}/devices/${device}`))
    .filter((device) => existsSync(`${device}/modalias`))
    .map((device) => kernelText(`${device}/modalias`))
    .filter(Boolean);
}

function announcedDevices(socket: number): string[] {
  const { events, overflowed } = takeUevents(socket);
  if (overflowed) return presentDevices();
  return events
    .filter((fields) => fields.includes("ACTION=add"))
    .flatMap((fields) => fields.find((field) => field.startsWith(MODALIAS))?.slice(MODALIAS.length) ?? []);
}

async function loadDrivers(loader: ModuleLoader, report: Report): Promise<void> {
  // Opened before the first look, so that no device falls between the two.
  const socket = openUevents();
  const tried = new Set<string>();
  /** A bus's driver brings more devices, and they more drivers. */
  const settle = async (first: string[]): Promise<void> => {
    for (let devices = first; devices.length > 0; devices = announcedDevices(socket)) {
      for (const modalias of devices.filter((each) => !tried.has(each) && tried.add(each))) {
        // A driver that finds no hardware of its own says so with ENODEV.
        const hasDriver = await loader
          .load(modalias)
          .catch((error: unknown) => errorCode(error) === "ENODEV" || report(error));
        if (hasDriver) for (const listener of driverListeners) listener.loaded();
      }
    }
  };
  const end = clockMs() + SLOW_DRIVERS_MS;
  loader.isImpatient = true;
  await settle([...loader.namesToLoadAtStart(), ...presentDevices()]);
  const watch = async (): Promise<never> => {
    for (;;) {
      await whenReady(socket, "read");
      await settle(announcedDevices(socket));
    }
  };
  watch().catch(report);
  const tell = (what: string): void => {
    for (const name of startingModules())
      report(new Failure("ETIMEDOUT", `${what} the driver ${name} is still starting`));
  };
  tell("waiting, as");
  await firstOf([(stop) => abortable(allStarted(), stop), (stop) => pause(end - clockMs(), stop)]);
  if (clockMs() >= end) tell("going on while");
}

async function loadImageDrivers(report: Report): Promise<void> {
  try {
    const { ModuleLoader, moduleDirectory } = await import("./loader.ts");
    if (!existsSync(moduleDirectory())) {
      const packed = readdirSync("/lib/modules").join(", ");
      throw new Failure("CONFLICT", `this kernel needs ${moduleDirectory()}, but the image has those of ${packed}`);
    }
    const modprobe = MODPROBES.find((path) => existsSync(path));
    if (modprobe) writeFileSync(MODPROBE_SETTING, modprobe);
    await loadDrivers(new ModuleLoader((message) => report(new Failure("BAD_CONFIG", message))), report);
  } catch (error) {
    report(failureOf("cannot load modules", error));
  }
}

/** Resolves when the devices that are there have their drivers, and goes on watching. Never rejects. */
export async function startModuleLoading(report: Report): Promise<void> {
  if (existsSync("/lib/modules")) await loadImageDrivers(report);
  for (const listener of driverListeners) await listener.settled();
}
