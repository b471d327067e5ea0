/** What grep's output looks like. */

import type { Charset } from "../text/charset.ts";
import { TextWriter } from "../text/text-writer.ts";
import type { GrepContext, Settings } from "./options.ts";
import type { Matcher } from "./word-list.ts";

const COLORS = { match: "01;31", name: "35", number: "32", mark: "36" };

export interface Line {
  readonly text: string;
  readonly number: number;
  readonly offset: number;
}

export class Printer {
  readonly out: TextWriter;
  readonly #options: GrepContext["options"];
  readonly #settings: Settings;
  readonly #regex: Matcher;
  readonly #charset: Charset;
  #name = "";
  #showsName = false;
  /** The number of the last line printed from this file. Infinity if only other files had any. */
  #lastNumber: number | undefined;

  constructor(context: GrepContext, settings: Settings, regex: Matcher, charset: Charset) {
    this.out = new TextWriter(() => context.stdout, charset);
    this.#options = context.options;
    this.#settings = settings;
    this.#regex = regex;
    this.#charset = charset;
  }

  /** Whether lines that are not selected matter too: to be counted, or as context. */
  get needsEveryLine(): boolean {
    const { before, after, groupSeparator } = this.#settings;
    return this.#options.lineNumber || this.#options.byteOffset || before + after > 0 || groupSeparator !== undefined;
  }

  /** Whether selected lines are printed as they are, and nothing else is. */
  get isPlain(): boolean {
    return this.#settings.report === "lines" && !this.#settings.color && !this.#showsName && !this.needsEveryLine;
  }

  startFile(name: string, showsName: boolean): void {
    this.#name = this.#paint("name", this.#charset.fromArgument(name));
    this.#showsName = showsName;
    this.#lastNumber &&= Infinity;
  }

  /** The size of a text for `-b`. Without that option nobody looks, so it is not worked out. */
  bytesIn(text: string): number {
    return this.#options.byteOffset && this.#charset.utf8 ? this.#charset.encode(text).length : text.length;
  }

  line(line: Line, selected: boolean): void {
    const { groupSeparator, report, color, invert, separator } = this.#settings;
    if (groupSeparator !== undefined) {
      if (this.#lastNumber !== undefined && line.number !== this.#lastNumber + 1) {
        this.out.pending += `${this.#paint("mark", this.#charset.fromArgument(groupSeparator))}\n`;
      }
      this.#lastNumber = line.number;
    }
    const mark = selected ? ":" : "-";
    const { text } = line;
    let shown = "";
    let done = 0;
    if ((color || report === "matches") && selected !== invert) {
      let { offset } = line;
      for (let match = this.#regex.exec(text); match; match = this.#regex.execAfter(text, match)) {
        if (match[0] === "") continue;
        const skipped = text.slice(done, match.index);
        const painted = this.#paint("match", match[0]);
        offset += this.bytesIn(skipped);
        shown +=
          report === "matches" ? this.#prefix(line.number, offset, mark) + painted + separator : skipped + painted;
        offset += this.bytesIn(match[0]);
        done = match.index + match[0].length;
      }
    }
    if (report === "matches") this.out.pending += shown;
    else this.out.pending += this.#prefix(line.number, line.offset, mark) + shown + text.slice(done) + separator;
  }

  endFile(selected: number): void {
    const { report } = this.#settings;
    if (report === "count") this.out.pending += `${this.#namePrefix(":")}${selected}\n`;
    if (report === (selected > 0 ? "matchingFiles" : "otherFiles")) {
      this.out.pending += this.#name + (this.#options.null ? "\0" : "\n");
    }
  }

  #namePrefix(mark: string): string {
    return this.#showsName ? this.#name + (this.#options.null ? "\0" : this.#paint("mark", mark)) : "";
  }

  #prefix(number: number, offset: number, mark: string): string {
    let prefix = this.#namePrefix(mark);
    if (this.#options.lineNumber) prefix += this.#paint("number", String(number)) + this.#paint("mark", mark);
    if (this.#options.byteOffset) prefix += this.#paint("number", String(offset)) + this.#paint("mark", mark);
    return prefix;
  }

  #paint(what: keyof typeof COLORS, text: string): string {
    return this.#settings.color ? `\x1b[${COLORS[what]}m\x1b[K${text}\x1b[m\x1b[K` : text;
  }
}
