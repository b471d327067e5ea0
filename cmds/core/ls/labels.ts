/** A name as it is shown: quoted, coloured, and marked with its type. */

import { type FileType, linkTarget, targetStatus } from "../../../lib/files/status.ts";
import { escaped, masked } from "../../../lib/utilities/files/quoting.ts";
import { chooseWord, lastChoice } from "../../../lib/utilities/files/usage.ts";
import { characterWidth } from "../../../lib/utilities/text/width.ts";
import type { Item } from "./item.ts";
import type { LsContext } from "./options.ts";

export interface Cell {
  readonly text: string;
  /** On the screen. */
  readonly width: number;
}

const MARKS: Readonly<Partial<Record<FileType, string>>> = { directory: "/", symlink: "@", fifo: "|", socket: "=" };
const COLORS: Readonly<Partial<Record<FileType, string>>> = {
  directory: "01;34",
  symlink: "01;36",
  fifo: "33",
  socket: "01;35",
  block: "01;33",
  char: "01;33",
};
const PROGRAM_COLOR = "01;32";
const RESET = "\x1b[0m";
const WHEN = {
  always: "yes",
  yes: "yes",
  force: "yes",
  never: "no",
  no: "no",
  none: "no",
  auto: "tty",
  tty: "tty",
} as const;

function isProgram({ type, status }: Pick<Item, "type" | "status">): boolean {
  return type === "file" && ((status?.mode ?? 0) & 0o111) !== 0;
}

function widthOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  return [...text].reduce((sum, character) => sum + Math.max(0, characterWidth(character.codePointAt(0) ?? 0)), 0);
}

export class Labels {
  readonly marks: "all" | "types" | "slash" | undefined;
  readonly colors: boolean;
  readonly #quoting: "escape" | "quotes" | "none";
  readonly #masks: boolean;
  #hasColored = false;

  constructor({ options, given, stdout }: LsContext) {
    const when = chooseWord("--color", options.color ?? "never", WHEN);
    this.marks = lastChoice(given, { classify: "all", fileType: "types", p: "slash" });
    this.colors = when === "yes" || (when === "tty" && stdout.isTerminal);
    this.#quoting = lastChoice(given, { escape: "escape", quoteName: "quotes", literal: "none" }) ?? "none";
    this.#masks = options.hideControlChars || stdout.isTerminal;
  }

  quote(name: string): string {
    if (this.#quoting === "none") return this.#masks ? masked(name) : name;
    return this.#quoting === "escape" ? escaped(name, /[\\ ]/g) : `"${escaped(name, /[\\"]/g)}"`;
  }

  cell(item: Item): Cell {
    const name = this.quote(item.name);
    const mark = this.#mark(item);
    return { text: this.#paint(name, item) + mark, width: widthOf(name) + mark.length };
  }

  /** For the long format, where a link is followed by its target, which gets the mark. */
  withTarget(item: Item): string {
    if (item.type !== "symlink" || !item.status) return this.cell(item).text;
    const name = this.#paint(this.quote(item.name), item);
    const status = this.marks && this.marks !== "slash" ? targetStatus(item.path) : undefined;
    try {
      return `${name} -> ${this.quote(linkTarget(item.path))}${this.#mark({ type: status?.type, status })}`;
    } catch {
      // The links in /proc can be seen by those who may not read them.
      return name;
    }
  }

  #mark(item: Pick<Item, "type" | "status">): string {
    if (!this.marks || !item.type || (this.marks === "slash" && item.type !== "directory")) return "";
    return this.marks === "all" && isProgram(item) ? "*" : (MARKS[item.type] ?? "");
  }

  #paint(name: string, item: Item): string {
    const color = this.colors && (isProgram(item) ? PROGRAM_COLOR : item.type && COLORS[item.type]);
    if (!color) return name;
    const start = this.#hasColored ? "" : RESET;
    this.#hasColored = true;
    return `${start}\x1b[${color}m${name}${RESET}`;
  }
}
