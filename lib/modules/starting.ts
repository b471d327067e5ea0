/** The modules that this process is loading. A driver looks for its devices meanwhile, and one that hangs holds it up. */
import { abortable, firstOf } from "../../base/abortable.ts";
import { pause } from "../../base/pause.ts";
import { kernelText } from "../linux/kernel-files.ts";

const LOOK_MS = 1000;
/** A driver that has been starting for this long is left to go on by itself. */
const SLOW_LOOKS = 5;

const loads = new Map<string, Promise<void>>();

export function isStarting(name: string): boolean {
  return loads.has(name);
}

/** Calls `load`, unless that module is being loaded already. */
export function startOnce(name: string, load: () => Promise<void>): Promise<void> {
  const done = loads.get(name) ?? load().finally(() => loads.delete(name));
  loads.set(name, done);
  return done;
}

/**
 * Waits for a load, but not for other drivers' devices: the kernel returns from any load only once all of those have
 * answered. Nor does it wait long for the module's own.
 */
export function untilUsable(name: string, load: Promise<void>): Promise<void> {
  const watch = async (signal: AbortSignal): Promise<void> => {
    for (let looks = 0; looks < SLOW_LOOKS; ) {
      await pause(LOOK_MS, signal);
      const state = kernelText(`/sys/module/${name}/initstate`);
      if (state === "live") return;
      if (state === "coming") looks++;
    }
  };
  return firstOf([(signal) => abortable(load, signal), watch]);
}

/** Resolves when no module is starting any more. */
export async function allStarted(): Promise<void> {
  await Promise.allSettled(loads.values());
}

/** Disks may still be hidden behind these. */
export function startingModules(): string[] {
  return [...loads.keys()];
}
