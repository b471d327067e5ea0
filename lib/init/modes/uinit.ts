/** Runs the image's uinit in place of booting. */
import { explainError } from "../../../base/failure.ts";
import type { Task } from "../../boot/plan/retry.ts";
import type { Surroundings } from "../../command/define.ts";
import { launch, ownCommandAt } from "../../command/launch.ts";
import { failureAction, initStage, keepTryingInInit } from "../after-failure.ts";
import { say } from "../console.ts";
import { forbidsShell } from "../image-lock.ts";
import { readManifest } from "../manifest.ts";
import { findUinit, type ProgramResult, runProgram } from "../programs.ts";
import { uinitArguments } from "../uinit-arguments.ts";
import { sharingWatchdog } from "../watchdog.ts";

/**
 * uinit is the user's code, so it gets a process to crash in. Our loaders run in init's, where they have every console,
 * and where Ctrl-C cannot end them before they have read a config's passwords.
 */
async function runOnce(uinit: string, surroundings: Surroundings): Promise<ProgramResult> {
  try {
    const name = ownCommandAt(uinit, surroundings.commands) ?? "";
    const isLoader = (name === "boot" || name === "pxeboot") && !readManifest().replaced?.[name];
    if (!isLoader)
      return await sharingWatchdog("uinit", () => runProgram([uinit, ...uinitArguments()], surroundings.env));
    const status = await launch([name, ...uinitArguments()], surroundings);
    // A loader ends with 0 when someone has left its menu with Ctrl-C.
    return { wasInterrupted: status === 0, failure: status === 0 ? undefined : `${uinit} ended with status ${status}` };
  } catch (error) {
    return { failure: explainError(error) };
  }
}

/** Returns only if the uinit has failed, and the usual boot is to follow. */
export async function runUinit(surroundings: Surroundings): Promise<void> {
  const stage = initStage(surroundings);
  // A machine must not wait at a prompt that nobody can use.
  const usual = forbidsShell() ? "retry" : "shell";
  // After a `boot` of the user's own, the network still has its turn.
  const action = failureAction() ?? (findUinit() === readManifest().replaced?.boot ? "boot" : usual);
  let failure: string | undefined;
  const task: Task = {
    name: "init",
    needsConsoles: true,
    async run() {
      const result = await runOnce(findUinit() ?? "", surroundings);
      stage.adoptStoredLock();
      failure = result.failure;
      if (failure && result.wasInterrupted) say(failure);
      return result.wasInterrupted ? "left" : failure ? "failed" : "finished";
    },
    explain: (sequel) => [failure + sequel],
  };
  if (action !== "boot") return keepTryingInInit(task, action, stage);
  const result = await task.run(new AbortController().signal, async () => {});
  if (result !== "failed") return keepTryingInInit(task, usual, stage, result);
  say(`${failure}; going on to boot`);
}
