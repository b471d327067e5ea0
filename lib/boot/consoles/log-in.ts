/** Asks the person at the console for a user's name and a password. */
import { abortable } from "../../../base/abortable.ts";
import { fromBytes } from "../../../base/bytes.ts";
import { describeError } from "../../../base/failure.ts";
import type { Account, Lock } from "../../loaders/locks.ts";
import { slowingGuesses } from "./guesses.ts";
import { Keyboard } from "./keyboard.ts";
import { isPasswordOf } from "./password-hashes.ts";
import { type Dialogue, InputEnded } from "./terminal.ts";

const MAX_LENGTH = 1024;
const KEY = { INTERRUPT: 0x03, BACKSPACE: 0x08, LF: 0x0a, CR: 0x0d, KILL: 0x15, ESCAPE: 0x1b, DELETE: 0x7f } as const;

/** Undefined if the user gives up. The terminal must be in raw mode. */
export async function readAnswer(
  prompt: string,
  isShown: boolean,
  keyboard: Keyboard,
  { stdout, signal }: Dialogue,
): Promise<string | undefined> {
  const typed: number[] = [];
  await stdout.write(prompt);
  for (;;) {
    const byte = await keyboard.byte(signal);
    if (typeof byte !== "number") throw new InputEnded();
    // An arrow key, Delete or a terminal's answer to the firmware must not end the question.
    if (byte === KEY.ESCAPE && (await keyboard.afterEscape()) !== "escape") continue;
    const isEntered = byte === KEY.CR || byte === KEY.LF;
    if (isEntered || byte === KEY.ESCAPE || byte === KEY.INTERRUPT) {
      await stdout.write("\n");
      return isEntered ? fromBytes(Buffer.from(typed)) : undefined;
    }
    const erased = byte === KEY.KILL ? Infinity : Number(byte === KEY.BACKSPACE || byte === KEY.DELETE);
    for (let count = 0; count < erased && typed.length > 0; count++) {
      // All the bytes of a UTF-8 character go together.
      while (((typed.pop() ?? 0) & 0xc0) === 0x80);
      if (isShown) await stdout.write("\b \b");
    }
    if (erased || byte < 0x20 || typed.length === MAX_LENGTH) continue;
    typed.push(byte);
    if (isShown) await stdout.write(Buffer.of(byte));
  }
}

/** The account whose password was typed; undefined if it was wrong. */
export function logIn({ origin, accounts }: Lock, context: Dialogue): Promise<Account | undefined> {
  const keyboard = new Keyboard(context);
  // One stay in raw mode, or a password that is typed ahead would be shown.
  return keyboard.raw(async () => {
    const hasUsers = accounts.some(({ user }) => user !== undefined);
    const name = hasUsers ? await readAnswer("Enter username: ", true, keyboard, context) : "";
    const password = typeof name === "string" ? await readAnswer("Enter password: ", false, keyboard, context) : name;
    if (typeof password !== "string") return undefined;
    const complain = (error: unknown): Promise<void> => context.warn(`${origin}: ${describeError(error)}`);
    const check = async (): Promise<Account | undefined> => {
      for (const account of accounts.filter(({ user = name }) => user === name)) {
        if (await isPasswordOf(account, password).catch(complain)) return account;
      }
      return undefined;
    };
    return abortable(slowingGuesses(origin, check, password === ""), context.signal);
  });
}
