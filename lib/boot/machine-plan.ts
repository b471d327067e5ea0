/** The plan that init follows when the image has no uinit. */
import type { Surroundings } from "../command/define.ts";
import { kernelCommandLine } from "../linux/kernel-arguments.ts";
import { pollDrives } from "../storage/drives.ts";
import { bootSettings, noFlags, secondsSetting } from "./options.ts";
import type { Step } from "./plan/order.ts";
import { Plan } from "./plan/plan.ts";
import { planTask } from "./plan/plan-task.ts";
import type { Task } from "./plan/retry.ts";
import type { BootSource } from "./plan/source.ts";
import type { Stage } from "./plan/stage.ts";
import { NetworkSource } from "./sources/network.ts";
import { openPlanDisks } from "./sources/open-disks.ts";
import { entryStarter } from "./start-entry.ts";

interface MachineRequest {
  readonly order: readonly Step[];
  readonly stage: Stage;
  readonly surroundings: Surroundings;
  /** In place of our own `pxeboot`. */
  readonly network?: BootSource;
}

export async function machineTask({ order, stage, surroundings, network }: MachineRequest): Promise<Task> {
  const say = (message: string): void => void stage.say("boot", message);
  const kernelArguments = kernelCommandLine();
  const settings = bootSettings(noFlags(), say, kernelArguments);
  const waitSeconds = secondsSetting("wait", undefined, kernelArguments, say);
  const { discovery: disks } = await openPlanDisks(stage, settings, { order, waitSeconds, surroundings });
  pollDrives();
  const plan = new Plan({
    order,
    settings,
    stage,
    disks,
    network: network ?? new NetworkSource({ surroundings, disks }, waitSeconds),
    start: entryStarter(settings, (text) => stage.note(text)),
    startProgram: async (start) => (await import("./start-program.ts")).startProgram(start, settings, surroundings),
  });
  return planTask(plan);
}
