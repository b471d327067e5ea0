/** The usual mode: finds a kernel on the disks or the network, and boots it. */
import { bootOrder, type Step } from "../../boot/plan/order.ts";
import { preparedTask } from "../../boot/plan/prepared-task.ts";
import type { BootSource } from "../../boot/plan/source.ts";
import type { Stage } from "../../boot/plan/stage.ts";
import type { Surroundings } from "../../command/define.ts";
import { findProgram } from "../../command/launch.ts";
import { kernelArgument, kernelCommandLine } from "../../linux/kernel-arguments.ts";
import { failureAction, initStage, keepTryingInInit } from "../after-failure.ts";
import { say } from "../console.ts";
import { forbidsShell } from "../image-lock.ts";
import { readManifest } from "../manifest.ts";
import { findUinit, runProgram } from "../programs.ts";

/** The order `none` asks for the shell in place of a boot. Where nobody may have one, the machine boots as usual. */
function wantedOrder(): readonly Step[] {
  const order = bootOrder(kernelCommandLine(), say);
  if (order.length > 0 || !forbidsShell()) return order;
  say("ignoring mkinitramfs.order=none, as the console is locked");
  return bootOrder("");
}

/** The steps whose command is in the image. With no `boot`, the network has nothing to yield to. */
function possibleOrder(surroundings: Surroundings): Step[] {
  // An init that was built as a script of its own knows no other commands.
  const has = (name: string): boolean =>
    (surroundings.commands.has(name) || surroundings.commands.size === 1) &&
    findProgram(name, surroundings) !== undefined;
  const [hasBoot, hasPxeboot] = [has("boot") && !readManifest().replaced?.boot, has("pxeboot")];
  const wanted = wantedOrder();
  const possible = wanted.filter(({ kind }) => (kind === "net" ? hasPxeboot : hasBoot));
  const lacking = new Set(
    wanted.filter((step) => !possible.includes(step)).map(({ kind }) => (kind === "net" ? "pxeboot" : "boot")),
  );
  if (kernelArgument("mkinitramfs.order")) for (const name of lacking) say(`this image has no ${name} command`);
  return hasBoot ? possible : possible.map(() => ({ kind: "net" }));
}

/** A command of the user's that is called `pxeboot`. It has the console, and boots by itself. */
function programSource(path: string, stage: Stage, { env }: Surroundings): BootSource {
  let failure: string | undefined;
  return {
    name: "pxeboot",
    async visit() {
      await stage.leave();
      ({ failure } = await runProgram([path], env));
      stage.work();
      return failure ? "failed" : "done";
    },
    reasons: () => (failure ? [failure] : []),
  };
}

/** Returns if there is nothing to try. */
export async function runLoader(surroundings: Surroundings): Promise<void> {
  const order = possibleOrder(surroundings);
  if (order.length === 0) return;
  const stage = initStage(surroundings);
  const pxeboot = readManifest().replaced?.pxeboot;
  const network = pxeboot === undefined ? undefined : programSource(pxeboot, stage, surroundings);
  const task = preparedTask("boot", async () =>
    (await import("../../boot/machine-plan.ts")).machineTask({ order, stage, surroundings, network }),
  );
  const action = failureAction() ?? "retry";
  // A uinit that has failed may have left a disk half written.
  return keepTryingInInit(task, action === "boot" ? "retry" : action, stage, findUinit() ? "disturbed" : undefined);
}
