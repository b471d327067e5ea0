/** Starts an EFI program, which kexec cannot do: the firmware is told to start it next, and the machine is reset. */
import { Failure, failureOf } from "../../base/failure.ts";
import type { Surroundings } from "../command/define.ts";
import { setBootNext } from "../firmware/boot-variables.ts";
import { openEfiVariables } from "../linux/efi-variables.ts";
import { shutDownAndWait } from "../system/shut-down.ts";
import type { BootSettings } from "./options.ts";
import type { ProgramStart } from "./plan/round.ts";
import { clearLoaderVariables } from "./saved-state.ts";

/** Returns only by throwing, and then leaves `BootNext` as it was. */
export async function startProgram(
  { option, say, beforeReset }: ProgramStart,
  settings: BootSettings,
  surroundings: Surroundings,
): Promise<void> {
  let undo: () => void;
  try {
    const variables = await openEfiVariables();
    if (!variables) throw new Failure("ENOTSUP", "this machine was not started by UEFI");
    undo = setBootNext(variables, option);
  } catch (error) {
    throw failureOf("cannot set the firmware's BootNext", error);
  }
  try {
    await clearLoaderVariables(settings, say);
    await beforeReset();
    await shutDownAndWait("reboot", surroundings);
  } catch (error) {
    // A host that is shutting down ends this process, and the request must then stand.
    if (!surroundings.signal.aborted) undo();
    throw error;
  }
}
