import type { Context } from "../../command/define.ts";
import { launch } from "../../command/launch.ts";
import { imageLock, UNLOCKED } from "../../init/image-lock.ts";
import { isOurImage } from "../../net/machine-identity.ts";
import { Stage } from "../plan/stage.ts";
import { ConsoleClient } from "./client.ts";
import { storedLock, storeLock } from "./stored-lock.ts";

export type CommandContext = Pick<Context, "name" | "signal" | "surroundings">;

/** The stage for a boot command: its own terminal, or all the machine's consoles if it runs inside init. */
export async function commandStage({ name, surroundings }: CommandContext): Promise<Stage> {
  const ofInit = process.pid === 1 ? (await import("./machine-stage.ts")).openedStage() : undefined;
  if (ofInit) return ofInit;
  const stage = new Stage({ imageLock: imageLock(), ...(isOurImage() && { storedLock, storeLock }) });
  stage.adoptStoredLock();
  const env = { ...surroundings.env, ...(stage.imageLock && UNLOCKED) };
  const runShell = (): Promise<void> => stage.loggedIn(() => launch(["sh"], { ...surroundings, env }));
  stage.join(new ConsoleClient({ surroundings, name, readsInterrupts: false, runShell }, stage));
  return stage;
}
