import { callerSurroundings } from "./caller.ts";
import { type PowerAction, shutDownAndWait } from "./shut-down.ts";

interface StopOptions {
  readonly signal?: AbortSignal;
}

async function stop(action: PowerAction, { signal }: StopOptions): Promise<never> {
  signal?.throwIfAborted();
  return shutDownAndWait(action, callerSurroundings(signal));
}

/** Leaves the disks clean and restarts the machine. On a host, its init is asked to. Returns only by throwing. */
export function reboot(options: StopOptions = {}): Promise<never> {
  return stop("reboot", options);
}

/** As `reboot`, but turns the machine off. */
export function powerOff(options: StopOptions = {}): Promise<never> {
  return stop("poweroff", options);
}
