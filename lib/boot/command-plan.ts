/** One round of the plan, for the commands `boot`, `pxeboot` and `esxiboot`. */

import { endingOnSignals } from "../linux/fatal-signals.ts";
import type { Outcome } from "../loaders/entry.ts";
import { type CommandContext, commandStage } from "./consoles/command-stage.ts";
import { type BootSettings, pcrOf } from "./options.ts";
import { Plan } from "./plan/plan.ts";
import type { PlanParts } from "./plan/round.ts";
import type { Stage } from "./plan/stage.ts";
import { entryStarter } from "./start-entry.ts";

/** `close` is called when the round is over. */
type Parts = Pick<PlanParts, "order" | "disks" | "network" | "only"> & { close?(): Promise<void> };

export interface CommandResult {
  readonly outcome: Outcome;
  /** Whether a server has sent the boot on to the disks. */
  readonly wasSentToDisks: boolean;
}

/** Returns only if no kernel was started. If the disks were tried, it then says why. */
export async function runCommandPlan(
  context: CommandContext,
  settings: BootSettings,
  partsFor: (stage: Stage) => Promise<Parts> | Parts,
): Promise<CommandResult> {
  await pcrOf(settings);
  const stage = await commandStage(context);
  const parts = await partsFor(stage);
  const plan = new Plan({
    ...parts,
    settings,
    stage,
    start: entryStarter(settings, (text) => stage.note(text)),
    startProgram: async (start) =>
      (await import("./start-program.ts")).startProgram(start, settings, context.surroundings),
  });
  try {
    const outcome = await endingOnSignals(context.signal, (signal) => plan.run(signal));
    const { wasSentToDisks, hasThrown, reasons } = plan.lastRound;
    const isExplained = outcome !== "done" && outcome !== "local" && !hasThrown && (wasSentToDisks || !parts.network);
    for (const message of isExplained ? reasons.messages("found nothing that boots") : [])
      await stage.say(context.name, message);
    return { outcome, wasSentToDisks };
  } finally {
    await stage.leave();
    await parts.close?.();
  }
}
