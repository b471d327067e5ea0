/** Keeps init's shell from those whom the loader's config would have kept from its own. */
import { Denied, Gate } from "../boot/gate.ts";
import { Keyboard } from "../boot/menu/keyboard.ts";
import type { Surroundings } from "../command/define.ts";
import { defineCommand } from "../command/define.ts";
import { runCommand } from "../command/run.ts";
import type { Lock } from "../loaders/locks.ts";

const STATUS = { ADMITTED: 0, NOBODY: 1, BOOT_AGAIN: 2, DENIED: 3 } as const;

/** `nobody` means that the console takes no input. */
export async function askForShell(
  lock: Lock,
  surroundings: Surroundings,
): Promise<"admitted" | "boot again" | "nobody"> {
  const dialogue = defineCommand({
    summary: "ask for the loader's password",
    async run(context) {
      if (lock.accounts.length === 0) {
        await context.warn(`there is no shell, because ${lock.origin} forbids editing. Press Enter to boot again.`);
        const keyboard = new Keyboard(context);
        return keyboard.raw(async () => {
          for (let key: string | undefined; key !== "enter"; key = await keyboard.key(context.signal)) {
            if (key === "closed") return STATUS.NOBODY;
          }
          return STATUS.BOOT_AGAIN;
        });
      }
      await context.warn(`the shell needs the password that ${lock.origin} sets`);
      try {
        await new Gate(context).pass([lock]);
        return STATUS.ADMITTED;
      } catch (error) {
        if (!(error instanceof Denied)) throw error;
        await context.warn(error.message);
        return STATUS.DENIED;
      }
    },
  });
  for (;;) {
    const status = await runCommand("init", dialogue, [], surroundings);
    if (status === STATUS.ADMITTED) return "admitted";
    if (status !== STATUS.DENIED) return status === STATUS.BOOT_AGAIN ? "boot again" : "nobody";
  }
}
