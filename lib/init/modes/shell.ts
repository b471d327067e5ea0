/** The last mode: a shell on each console, for ever. */
import type { Surroundings } from "../../command/define.ts";
import { initStage } from "../after-failure.ts";

export async function keepShellRunning(surroundings: Surroundings): Promise<void> {
  const stage = initStage(surroundings);
  stage.adoptStoredLock();
  stage.show({ kind: "prompt", bootAgain() {} });
}
