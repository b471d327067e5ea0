/** Applies the operands of `stty` to a copy of the settings. */

import { toBytes } from "../../../base/bytes.ts";
import { usageError } from "../../../lib/command/options.ts";
import { speedOf } from "../../../lib/linux/line-speed.ts";
import { CONTROL_CHARACTERS, type Termios, type WindowSize } from "../../../lib/linux/terminal.ts";
import { parseOffset } from "../../../lib/utilities/text/count.ts";
import { COMBINATIONS, MODES, type Mode, speedMode } from "./modes.ts";

export interface State {
  readonly termios: Termios;
  readonly size: WindowSize;
  /** What `size` and `speed` asked to see. */
  output: string;
}

function bounded(text: string, what: string, most: number): number {
  const value = parseOffset(text, what);
  if (value > most) throw usageError(`invalid ${what} '${text}'`);
  return value;
}

function characterCode(name: string, text: string): number {
  if (name === "min" || name === "time") return bounded(text, name, 0xff);
  if (text === "" || text === "^-" || text === "undef") return 0;
  const [first = 0, second] = toBytes(text);
  if (second === undefined) return first;
  if (text.startsWith("^")) return text === "^?" ? 0x7f : second & 0x1f;
  return bounded(text, `${name} character`, 0xff);
}

function setMode(termios: Termios, { field, bits, mask = bits }: Mode, on = true): void {
  termios[field] = ((termios[field] & ~mask) | (on ? bits : 0)) >>> 0;
}

function restore(termios: Termios, saved: string): void {
  const [iflag, oflag, cflag, lflag, ...cc] = saved.split(":").map((digits) => Number.parseInt(digits, 16));
  Object.assign(termios, { iflag, oflag, cflag, lflag, cc: Buffer.from(cc.slice(0, termios.cc.length)) });
}

/** Returns false if there is no such setting. `next` takes the following word as its value. */
function applyValued({ termios, size }: State, word: string, next: () => string): boolean {
  const name = word === "flush" ? "discard" : word;
  if (Object.hasOwn(CONTROL_CHARACTERS, name)) {
    termios.cc[CONTROL_CHARACTERS[name as keyof typeof CONTROL_CHARACTERS]] = characterCode(name, next());
  } else if (name === "rows") size.rows = bounded(next(), "number of rows", 0xffff);
  else if (name === "cols" || name === "columns") size.columns = bounded(next(), "number of columns", 0xffff);
  else if (name === "line") termios.line = bounded(next(), "line discipline", 0xff);
  else if (name === "ispeed" || name === "ospeed") {
    const text = next();
    const speed = speedMode(text);
    if (!speed) throw usageError(`invalid speed '${text}'`);
    // An input speed of 0 means the same as the output's, which is all that is ever set.
    if (name === "ospeed" || text !== "0") setMode(termios, speed);
  } else return false;
  return true;
}

export function applySettings(state: State, settings: readonly string[]): void {
  const { termios, size } = state;
  const words = [...settings];
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const next = (): string => {
      if (words.length === 0) throw usageError(`${word} needs a value`);
      return words.shift() as string;
    };
    const name = word.replace(/^-/, "");
    const on = name === word;
    const mode = MODES.find((known) => known.name === name) ?? speedMode(name);
    const combination = COMBINATIONS.get(name)?.[on ? 0 : 1];
    if (mode && (on || mode.mask === undefined)) setMode(termios, mode, on);
    else if (combination) words.unshift(...combination.split(" "));
    else if (word === "size") state.output += `${size.rows} ${size.columns}\n`;
    else if (word === "speed") state.output += `${speedOf(termios)}\n`;
    else if (/^([\da-f]{1,8}:){4}([\da-f]{1,2}:){18,}[\da-f]{1,2}$/i.test(word)) restore(termios, word);
    else if (!applyValued(state, word, next)) throw usageError(`unknown setting '${word}'`);
  }
}
