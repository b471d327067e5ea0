/** Keeps a shell from those whom the image's lock, or a loader's config, shuts out. */
import { toBytes } from "../../../base/bytes.ts";
import { Failure } from "../../../base/failure.ts";
import type { Surroundings } from "../../command/define.ts";
import { Input, Output } from "../../command/streams.ts";
import { imageLock, UNLOCKED } from "../../init/image-lock.ts";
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

/**
 * For a shell that no menu or prompt has guarded, such as one that a uinit starts. Returns the variables to give it, once
 * the image's password has been typed. Throws if the image has none.
 */
export async function unlockShell({ stdin, stderr, env, signal }: Surroundings): Promise<Record<string, string>> {
  const lock = imageLock();
  if (!lock) return {};
  if (lock.accounts.length === 0) throw new Failure("REFUSED", "there is no shell, as the console is locked");
  if (Object.keys(UNLOCKED).some((name) => !env[name])) {
    const warn = (message: string): Promise<void> => stderr.write(toBytes(`${message}\n`), signal);
    await askForShell(lock, { stdin: new Input(stdin, signal), stdout: new Output(stderr, signal), env, signal, warn });
  }
  return UNLOCKED;
}
