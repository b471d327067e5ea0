/** The search through one file. The pattern runs over many lines at once, and only lines that matter are cut out. */

import type { TextReader } from "../text/text-reader.ts";
import type { Settings } from "./options.ts";
import type { Line, Printer } from "./printer.ts";
import type { Matcher } from "./word-list.ts";

export class Search {
  /** How many lines were selected. */
  selected = 0;
  /** Whether a selected line was held back, because the file is binary. */
  withheld = false;
  readonly #regex: Matcher;
  readonly #settings: Settings;
  readonly #printer: Printer;
  readonly #prints: boolean;
  readonly #visitsAll: boolean;
  #limit: number;
  #binary = false;
  #number = 0;
  #offset = 0;
  #afterLeft = 0;
  #earlier: Line[] = [];

  constructor(regex: Matcher, settings: Settings, printer: Printer) {
    const { report, maxCount, invert } = settings;
    this.#regex = regex;
    this.#settings = settings;
    this.#printer = printer;
    this.#prints = report === "lines" || report === "matches";
    this.#limit = this.#prints || report === "count" ? maxCount : Math.min(maxCount, 1);
    this.#visitsAll = invert || (this.#prints && printer.needsEveryLine);
  }

  get #done(): boolean {
    return this.selected >= this.#limit && this.#afterLeft === 0;
  }

  async run(reader: TextReader): Promise<void> {
    const { separator, binary } = this.#settings;
    while (!this.#done && !reader.ended) {
      await reader.fill(separator);
      const { text } = reader;
      const end = reader.ended && text !== "" && !text.endsWith(separator) ? text.length : text.lastIndexOf(separator);
      this.#binary ||= binary !== "text" && separator !== "\0" && text.includes("\0");
      if (this.#binary && binary === "without-match") return;
      if (end >= 0) reader.at = this.#searchLines(text.slice(0, end));
      await this.#printer.out.flush();
    }
  }

  /** The lines lack their last separator. Returns where the first line that was not used starts. */
  #searchLines(lines: string): number {
    const { separator, invert } = this.#settings;
    // Lines that are printed as they are go out in runs.
    const copies = this.#printer.isPlain && !this.#binary;
    let runStart = 0;
    let runEnd = 0;
    const copyRun = (): void => {
      if (runEnd > runStart) this.#printer.out.pending += lines.slice(runStart, runEnd - 1) + separator;
    };
    let at = 0;
    let matchEnd = this.#regex.locate(lines, 0);
    while (at <= lines.length && !this.#done) {
      if (matchEnd >= 0 && matchEnd < at) matchEnd = this.#regex.locate(lines, at);
      let found = lines.indexOf(separator, at);
      if (!this.#visitsAll) {
        if (matchEnd < 0) {
          at = lines.length + 1;
          break;
        }
        if (found >= 0 && found < matchEnd) {
          at = lines.lastIndexOf(separator, matchEnd - 1) + 1;
          found = lines.indexOf(separator, matchEnd);
        }
      }
      const end = found < 0 ? lines.length : found;
      const wanted = (matchEnd >= 0 && matchEnd <= end) !== invert;
      if (!copies) this.#visit(lines.slice(at, end), wanted);
      else if (wanted) {
        this.selected++;
        if (at > runEnd) {
          copyRun();
          runStart = at;
        }
        runEnd = end + 1;
      }
      at = end + 1;
    }
    copyRun();
    return at;
  }

  #visit(text: string, wanted: boolean): void {
    const selected = wanted && this.selected < this.#limit;
    if (selected) this.selected++;
    if (!this.#prints) return;
    const { before, after } = this.#settings;
    const line = { text, number: ++this.#number, offset: this.#offset };
    this.#offset += this.#printer.bytesIn(text) + 1;
    if (this.#binary) {
      this.#afterLeft = 0;
      this.withheld = selected;
      if (selected) this.#limit = 0;
    } else if (selected) {
      if (this.#earlier.length > 0) {
        for (const earlier of this.#earlier.splice(0).slice(-before)) this.#printer.line(earlier, false);
      }
      this.#printer.line(line, true);
      this.#afterLeft = after;
    } else if (this.#afterLeft > 0) {
      this.#afterLeft--;
      this.#printer.line(line, false);
    } else if (before > 0 && this.#earlier.push(line) > before * 2 + 64) {
      this.#earlier = this.#earlier.slice(-before);
    }
  }
}
