/** The questions that an iPXE script asks. Each is put to every console, and the first answer counts. */
import { maskUrls } from "../../base/mask-urls.ts";
import { printable } from "../../base/printable.ts";
import { Denied } from "../boot/consoles/gate.ts";
import { Keyboard } from "../boot/consoles/keyboard.ts";
import type { Terminal } from "../boot/consoles/terminal.ts";
import { chooseRow } from "../boot/menu/list.ts";
import { editLine } from "../boot/menu/prompts.ts";
import { Countdown } from "../boot/plan/countdown.ts";
import type { Visit } from "../boot/plan/source.ts";
import type { Answer, MenuItem } from "../loaders/ipxe/host.ts";
import type { Lock } from "../loaders/locks.ts";

const ESCAPE_SEQUENCE = /\x1b\[[\d;?]*[a-z]/gi;

type Ask = Visit["ask"];

export function withoutEscapes(text: string): string {
  return text.replace(ESCAPE_SEQUENCE, "");
}

/** With no answer, the `initial` item is taken. */
export async function askChoice(
  ask: Ask,
  {
    heading,
    items,
    initial,
  }: { readonly heading: string; readonly items: readonly MenuItem[]; readonly initial: number },
  seconds: number,
): Promise<Answer<number>> {
  const countdown = new Countdown(seconds);
  const rows = items.map(({ text }) => ({ title: withoutEscapes(text) }));
  const shortcuts = items.map(({ key }) => key?.toLowerCase());
  const request = {
    heading: withoutEscapes(heading),
    rows: () => rows,
    initial: () => initial,
    countdown,
    onTimeout: (selected: number) => `Choosing ${selected + 1}`,
    footer: () => ["Arrows or a number select, Enter chooses, Esc cancels."],
    keys: ["escape", "interrupt", ...shortcuts.filter((key) => key !== undefined)],
    dropsTypedAhead: true,
  };
  const choice =
    seconds === 0
      ? undefined
      : await ask((terminal) => chooseRow(request, new Keyboard(terminal), terminal), countdown);
  if (!choice) return { value: initial, isAttended: false };
  const { key, index } = choice;
  if (key === "escape" || key === "interrupt") return { value: undefined, isAttended: true };
  return { value: shortcuts.includes(key) ? shortcuts.indexOf(key) : index, isAttended: true };
}

async function firstByte(keyboard: Keyboard, countdown: Countdown, { signal }: Terminal): Promise<number> {
  const byte = await keyboard.raw(() => {
    keyboard.dropTypedAhead();
    countdown.start();
    return keyboard.cleanByte(signal);
  });
  signal.throwIfAborted();
  return byte as number;
}

export async function askKey(ask: Ask, seconds: number): Promise<Answer<number>> {
  const countdown = new Countdown(seconds);
  const value = await ask((terminal) => firstByte(new Keyboard(terminal), countdown, terminal), countdown);
  return { value, isAttended: value !== undefined };
}

/** Without the lock's password, the suggestion can only be taken or declined. Undefined once it may be edited. */
async function answerLocked(
  lock: Lock,
  initial: string,
  keyboard: Keyboard,
  terminal: Terminal,
): Promise<Answer<string> | undefined> {
  const canEdit = lock.accounts.length > 0;
  const keys = `Enter takes "${printable(maskUrls(initial))}", ${canEdit ? "e edits it, " : ""}Esc cancels.`;
  for (;;) {
    await terminal.stdout.write(`The console is locked. ${keys}\n`);
    let key: string | undefined;
    while (key !== "enter" && key !== "escape" && key !== "interrupt" && !(canEdit && key === "e")) {
      key = await keyboard.key(terminal.signal);
      terminal.signal.throwIfAborted();
    }
    if (key !== "e") return { value: key === "enter" ? initial : undefined, isAttended: key === "enter" };
    try {
      await terminal.pass([lock]);
      return undefined;
    } catch (error) {
      if (!(error instanceof Denied)) throw error;
      await terminal.warn(error.message);
    }
  }
}

/**
 * With nobody to ask, the suggestion stands. If the time runs out, there is no answer. The script may put the line into
 * a kernel's command line, so the image's `lock` guards it.
 */
export async function askLine(
  ask: Ask,
  initial: string,
  seconds: number,
  lock: Lock | undefined,
): Promise<Answer<string>> {
  const countdown = new Countdown(seconds);
  let wasAsked = false;
  const dialogue = async (terminal: Terminal): Promise<Answer<string>> => {
    const keyboard = new Keyboard(terminal);
    wasAsked = true;
    keyboard.onKey = () => countdown.stop();
    if (seconds < Infinity) terminal.stdin.unread(Buffer.of(await firstByte(keyboard, countdown, terminal)));
    // The editor redraws its line, which would wipe out the script's question.
    await terminal.stdout.write("\n");
    const answer = lock && (await keyboard.raw(() => answerLocked(lock, initial, keyboard, terminal)));
    if (answer) return answer;
    const value = await editLine("> ", initial, terminal, { keyboard });
    return { value, isAttended: value !== undefined };
  };
  return (await ask(dialogue, countdown)) ?? { value: wasAsked ? undefined : initial, isAttended: false };
}
