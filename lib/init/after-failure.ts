/** Init's side of what follows a failed boot or a failed uinit. */
import { openedStage, openMachineStage } from "../boot/consoles/machine-stage.ts";
import { type FailureAction, keepTrying, type Machine, type RetryStart, type Task } from "../boot/plan/retry.ts";
import type { Stage } from "../boot/plan/stage.ts";
import type { Surroundings } from "../command/define.ts";
import { kernelArgument } from "../linux/kernel-arguments.ts";
import { say } from "./console.ts";
import { forbidsShell } from "./image-lock.ts";
import { FAILURE_ACTIONS, type Manifest, readManifest } from "./manifest.ts";

const ARGUMENT = "mkinitramfs.on_failure";

/** The kernel's argument outranks the build option. Undefined if neither is given. */
export function failureAction(): Manifest["onFailure"] {
  const text = kernelArgument(ARGUMENT);
  const action = FAILURE_ACTIONS.find((each) => each === text?.toLowerCase());
  if (text !== undefined && !action) say(`${ARGUMENT} takes ${FAILURE_ACTIONS.join(", ")}, not "${text}"`);
  if (action !== "shell" || !forbidsShell()) return action ?? readManifest().onFailure;
  say(`ignoring ${ARGUMENT}=shell, as the console is locked`);
  return readManifest().onFailure;
}

export function initStage(surroundings: Surroundings): Stage {
  return openedStage() ?? openMachineStage(surroundings);
}

export function keepTryingInInit(task: Task, action: FailureAction, stage: Stage, start?: RetryStart): Promise<never> {
  const machine: Machine = {
    diskBeingWritten: async () => (await import("../storage/in-use.ts")).diskBeingWritten(),
    stop: async (how) => (await import("../system/shut-down.ts")).stopMachine(how),
  };
  return keepTrying(task, action, stage, machine, start);
}
