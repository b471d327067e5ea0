/** The three ways in which `stty` shows the settings. */

import { speedOf } from "../../../lib/linux/line-speed.ts";
import { CONTROL_CHARACTERS, LOCAL_FLAGS, type Termios, type WindowSize } from "../../../lib/linux/terminal.ts";
import { caretNotation } from "../../../lib/utilities/files/quoting.ts";
import { FIELDS, MODES, type Mode, SANE_CHARACTERS, SANE_MODES } from "./modes.ts";

/** The C library has more places for control characters than the kernel, and other programs' -g shows them all. */
const SAVED_CHARACTERS = 32;

/** How a mode stands now, as a word; nothing for a choice that is not the one made. */
function wordFor({ name, field, bits, mask }: Mode, termios: Termios): string[] {
  if (mask !== undefined) return (termios[field] & mask) === bits ? [name] : [];
  return [termios[field] & bits ? name : `-${name}`];
}

function isInsane(word: string): boolean {
  const stem = (text: string): string => text.replace(/^-|(?<=^[a-z]{2,3})\d$/g, "");
  return !SANE_MODES.includes(word) && SANE_MODES.some((sane) => stem(sane) === stem(word));
}

function wrap(words: readonly string[], columns: number): string {
  const lines: string[] = [];
  for (const word of words) {
    const last = lines.at(-1);
    if (last === undefined || last.length + word.length > columns) lines.push(word);
    else lines[lines.length - 1] = `${last} ${word}`;
  }
  return lines.map((line) => `${line}\n`).join("");
}

/** With a `size`, everything; without, what differs from `sane`. */
export function describe(termios: Termios, columns: number, size?: WindowSize): string {
  const { min, time, ...keys } = CONTROL_CHARACTERS;
  const characters = Object.entries(keys)
    .filter(([name, at]) => size || termios.cc[at] !== SANE_CHARACTERS[name as keyof typeof keys])
    .map(([name, at]) => `${name} = ${termios.cc[at] ? caretNotation(termios.cc[at]) : "<undef>"};`);
  if (size || !(termios.lflag & LOCAL_FLAGS.icanon))
    characters.push(`min = ${termios.cc[min]}; time = ${termios.cc[time]};`);
  const window = size ? [`rows ${size.rows}; columns ${size.columns};`] : [];
  const modes = FIELDS.map((field) =>
    MODES.filter((mode) => mode.field === field)
      .flatMap((mode) => wordFor(mode, termios))
      .filter((word) => size || isInsane(word)),
  );
  const groups = [[`speed ${speedOf(termios)} baud;`, ...window, `line = ${termios.line};`], characters, ...modes];
  return groups.map((words) => wrap(words, columns)).join("");
}

export function savedForm({ iflag, oflag, cflag, lflag, cc }: Termios): string {
  return [iflag, oflag, cflag, lflag, ...Buffer.concat([cc], SAVED_CHARACTERS)]
    .map((value) => value.toString(16))
    .join(":");
}
