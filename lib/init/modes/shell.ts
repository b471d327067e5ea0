/** The last mode: a shell on each console, for ever. */
import type { Surroundings } from "../../command/define.ts";
import { initStage } from "../after-failure.ts";
import { say } from "../console.ts";
import { forbidsShell } from "../image-lock.ts";

export async function keepShellRunning(surroundings: Surroundings): Promise<void> {
  const stage = initStage(surroundings);
  if (forbidsShell()) return say("there is nothing to boot, and no shell, as the console is locked");
  stage.adoptStoredLock();
  stage.show({ kind: "prompt", bootAgain() {} });
}
