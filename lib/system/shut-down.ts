import { Failure } from "../../base/failure.ts";
import { pause } from "../../base/pause.ts";
import type { Surroundings } from "../command/define.ts";
import { type StopAction, stopKernel } from "../linux/power.ts";
import { withCleanDisks } from "../storage/clean-disks.ts";
import { syncDisks } from "../storage/sync.ts";
import { askInit, isInitOurs } from "./host-init.ts";
import { stopWatchdogs } from "./watchdog-handover.ts";

export type PowerAction = Exclude<StopAction, "kexec">;

/** Stops the machine now, whoever PID 1 is. Returns only by throwing. */
export function stopMachine(action: PowerAction, { force = false, noSync = false } = {}): void {
  const stop = (): void => {
    if (action !== "reboot") stopWatchdogs();
    stopKernel(action);
  };
  if (!force && !noSync) withCleanDisks(stop);
  if (!noSync) syncDisks();
  stop();
}

/** Stops the machine, or asks a PID 1 that is not ours to do so, and then returns the status of that request. */
export async function shutDown(
  action: PowerAction,
  surroundings: Surroundings,
  options: { readonly force?: boolean; readonly noSync?: boolean } = {},
): Promise<number> {
  if (!options.force && !isInitOurs())
    return askInit(action, surroundings, { ...options, remedy: `'${action} -f' does it at once` });
  stopMachine(action, options);
  return 0;
}

/** For a caller that must not go on to boot something while a host shuts down. Returns only by throwing. */
export async function shutDownAndWait(action: PowerAction, surroundings: Surroundings): Promise<never> {
  const status = await shutDown(action, surroundings);
  if (status !== 0) throw new Failure("FAILED", `the host's ${action} command ended with status ${status}`);
  for (;;) await pause(Infinity, surroundings.signal);
}
