import { describeError } from "../../../base/failure.ts";
import type { Plan } from "./plan.ts";
import type { Task } from "./retry.ts";

/** The plan as something to try again and again. */
export function planTask(plan: Plan): Task {
  let error: string | undefined;
  return {
    name: "boot",
    async run(signal, checkUnattended) {
      try {
        error = undefined;
        return (await plan.run(signal, checkUnattended)) === "done" ? "left" : "failed";
      } catch (thrown) {
        signal.throwIfAborted();
        error = describeError(thrown);
        return "failed";
      }
    },
    explain: (sequel) =>
      error ? [error + sequel] : plan.lastRound.reasons.messages(`found nothing that boots${sequel}`),
    changed: (signal) => plan.disksChanged(signal),
    letGo: () => plan.letGo(),
  };
}
