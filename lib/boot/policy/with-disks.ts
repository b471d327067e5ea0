/** Opens the disks for one call of a policy, and leaves none of them mounted. */
import { clockMs } from "../../../base/clock.ts";
import { printableLines } from "../../../base/printable.ts";
import { kernelCommandLine } from "../../linux/kernel-arguments.ts";
import type { Report } from "../../loaders/entry.ts";
import type { Lock } from "../../loaders/locks.ts";
import { isOurImage } from "../../net/machine-identity.ts";
import { callerSurroundings } from "../../system/caller.ts";
import { storedLock, storeLock } from "../consoles/stored-lock.ts";
import { bootOrder } from "../plan/order.ts";
import type { Discovery } from "../sources/discovery.ts";
import { openDisks } from "../sources/open-disks.ts";
import type { Scope } from "./disk-entry.ts";

/** Messages quote configs and labels, and the caller will print them as they are. */
export function safeReport(report: Report | undefined): Report {
  return (message) => report?.(printableLines(message));
}

/** If the policy fails, init opens a shell, which a config's passwords must guard as they would after `boot`. */
function lockConsole(lock: Lock): void {
  if (isOurImage() && !storedLock()) storeLock(lock);
}

export async function withDisks<T>(
  { directories, devices, deadline }: Scope,
  say: Report,
  use: (disks: Discovery) => Promise<T>,
): Promise<T> {
  const kernelArguments = kernelCommandLine();
  const { discovery, close } = await openDisks({
    directories,
    devices,
    kernelArguments,
    order: bootOrder(kernelArguments, say),
    waitSeconds: Math.max(0, deadline - clockMs()) / 1000,
    purpose: isOurImage() ? "boot" : "dry run",
    surroundings: callerSurroundings(undefined),
    say,
    explain() {},
    lockConsole,
  });
  try {
    return await use(discovery);
  } finally {
    await close();
  }
}

/** Waits while a disk may still appear that would come before this volume, and then surveys all that are there. */
export async function settle(disks: Discovery, volume: () => string | undefined, signal: AbortSignal): Promise<void> {
  const mayBeOvertaken = (): boolean => {
    const step = disks.stepOf(volume() ?? "");
    return step !== undefined && disks.mayBeOvertaken(step, volume());
  };
  while (mayBeOvertaken() && (await disks.more(signal, "for the order")));
  await disks.survey(signal);
}
