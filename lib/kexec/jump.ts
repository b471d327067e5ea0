/** Starts the kernel that was loaded. */
import { errorCode, Failure, failureOf } from "../../base/failure.ts";
import { orElse } from "../../base/or-else.ts";
import { drainTerminals, takeInterfacesDown } from "../linux/last-words.ts";
import { stopKernel } from "../linux/power.ts";
import { withCleanDisks } from "../storage/clean-disks.ts";
import { leaveWatchdogsRunning } from "../system/watchdog-handover.ts";
import { isLoaded } from "./slots.ts";

interface JumpOptions {
  /** Writes cached data to disk first, and leaves the file systems clean. The default is true. */
  readonly sync?: boolean;
  /** Takes the network interfaces down first. They stay down if the jump fails. */
  readonly interfacesDown?: boolean;
}

function nothingLoaded(): Failure {
  return new Failure("NOT_FOUND", "nothing has been loaded");
}

function start({ interfacesDown }: JumpOptions): void {
  drainTerminals();
  if (interfacesDown) takeInterfacesDown();
  leaveWatchdogsRunning();
  try {
    stopKernel("kexec");
  } catch (error) {
    if (errorCode(error) !== "EINVAL") throw failureOf("cannot start the loaded kernel", error);
    throw nothingLoaded();
  }
}

/** Starts the loaded kernel. Returns only by throwing. */
export function jump(options: JumpOptions = {}): void {
  // Without /sys, only the attempt can tell.
  if (!orElse(true, isLoaded)) throw nothingLoaded();
  if (options.sync ?? true) withCleanDisks(() => start(options));
  else start(options);
}
