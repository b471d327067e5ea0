import { explainError } from "../../../base/failure.ts";
import { pause } from "../../../base/pause.ts";
import type { Task } from "./retry.ts";

/** A task that is set up at its first try. If that fails, the try has failed, and the next one sets it up again. */
export function preparedTask(name: string, prepare: () => Promise<Task>): Task {
  let preparing: Promise<Task> | undefined;
  let task: Task | undefined;
  let failure = "";
  return {
    name,
    async run(signal, checkUnattended) {
      try {
        preparing ??= prepare();
        task = await preparing;
      } catch (error) {
        preparing = undefined;
        failure = explainError(error);
        return "failed";
      }
      signal.throwIfAborted();
      return task.run(signal, checkUnattended);
    },
    explain: (sequel) => task?.explain(sequel) ?? [failure + sequel],
    changed: (signal) => task?.changed?.(signal) ?? pause(Infinity, signal),
    letGo: async () => task?.letGo?.(),
  };
}
