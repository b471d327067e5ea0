/** Starts the kernel that was loaded. */
import { errorCode, Failure, failureOf } from "../../base/failure.ts";
import { drainTerminals, takeInterfacesDown } from "../linux/last-words.ts";
import { stopKernel, sync } from "../linux/power.ts";

interface JumpOptions {
  /** Writes cached data to disk first. The default is true. */
  readonly sync?: boolean;
  /** Takes the network interfaces down first. They stay down if the jump fails. */
  readonly interfacesDown?: boolean;
}

/** Starts the loaded kernel. Returns only by throwing. */
export function jump(options: JumpOptions = {}): void {
  if (options.sync ?? true) sync();
  drainTerminals();
  if (options.interfacesDown) takeInterfacesDown();
  try {
    stopKernel("kexec");
  } catch (error) {
    if (errorCode(error) !== "EINVAL") throw failureOf("cannot start the loaded kernel", error);
    throw new Failure("NOT_FOUND", "nothing has been loaded");
  }
}
