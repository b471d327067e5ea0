/** Asks the person at a console for the passphrase of an encrypted volume. */
import { toBytes } from "../../../base/bytes.ts";
import { oneAtATime } from "../../../base/one-at-a-time.ts";
import { printable } from "../../../base/printable.ts";
import type { Countdown } from "../plan/countdown.ts";
import type { LockedVolume } from "../sources/disks.ts";
import { Keyboard } from "./keyboard.ts";
import { readAnswer } from "./log-in.ts";
import type { Terminal } from "./terminal.ts";

const TRIES = 3;

/**
 * A dialogue for every console, which gives the passphrase that has opened the volume, or undefined. The consoles
 * share the tries, and one passphrase is tried at a time, since each may take much memory.
 */
export function passphraseDialogue(
  volume: LockedVolume,
  heading: string,
  countdown: Countdown,
): (terminal: Terminal) => Promise<Buffer | undefined> {
  let left = TRIES;
  const inTurn = oneAtATime();
  return (terminal) => {
    const keyboard = new Keyboard(terminal);
    keyboard.onKey = () => countdown.stop();
    const prompt = `Passphrase for ${printable(volume.names.device)}: `;
    // One stay in raw mode, or a passphrase that is typed while the last one is tried would be shown.
    return keyboard.raw(async () => {
      keyboard.dropTypedAhead();
      await terminal.stdout.write(`${printable(heading)}. Esc goes on without it.\n`);
      countdown.start();
      while (left > 0) {
        const answer = await readAnswer(prompt, false, keyboard, terminal);
        if (answer === undefined) return undefined;
        const passphrase = toBytes(answer);
        // The consoles show no other message during a question, and the passphrase may be that of a slot left untried.
        let notes = "";
        const note = (message: string): void => {
          notes += `${printable(message)}\n`;
        };
        if (await inTurn(() => volume.unlock(passphrase, note))) return passphrase;
        passphrase.fill(0);
        // Enter alone is how a person who has just attached to a serial line gets to see the prompt.
        if (answer === "") continue;
        left--;
        await terminal.stdout.write(
          notes ? `${notes}That passphrase fits no other keyslot.\n` : "That passphrase is wrong.\n",
        );
      }
      return undefined;
    });
  };
}
