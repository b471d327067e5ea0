/** Keeps init's shell from those whom the loader's config would have kept from its own. */
import type { Lock } from "../../loaders/locks.ts";
import { Denied, Gate } from "./gate.ts";
import { Keyboard } from "./keyboard.ts";
import type { Dialogue } from "./terminal.ts";

/** Returns true once the password has been given, and false if nobody may have a shell and Enter was pressed. */
export async function askForShell(lock: Lock, dialogue: Dialogue): Promise<boolean> {
  const { warn, signal } = dialogue;
  if (lock.accounts.length === 0) {
    await warn(`there is no shell, because ${lock.origin} forbids editing. Press Enter to boot again.`);
    const keyboard = new Keyboard(dialogue);
    await keyboard.raw(async () => {
      while ((await keyboard.key(signal)) !== "enter");
    });
    return false;
  }
  for (;;) {
    await warn(`the shell needs the password that ${lock.origin} sets`);
    try {
      await new Gate().pass([lock], dialogue);
      return true;
    } catch (error) {
      if (!(error instanceof Denied)) throw error;
      await warn(error.message);
    }
  }
}
