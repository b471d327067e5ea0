/** A file as the rows of a screen. */
import { printable } from "../../../base/printable.ts";
import type { Input } from "../../../lib/command/streams.ts";
import { textRecords } from "../../../lib/utilities/text/lines.ts";
import { characterWidth } from "../../../lib/utilities/text/width.ts";

export interface Row {
  readonly text: string;
  /** The number of the line that it is part of, from 1. */
  readonly line: number;
}

const TAB_STOP = 8;
/** How many rows are kept for going back. */
const HISTORY = 10_000;

/** Colours pass. Other control characters are spelled out, so that a file cannot take over the terminal. */
function fold(line: string, columns: number): string[] {
  const rows = [""];
  let column = 0;
  const put = (text: string, width: number): void => {
    if (column + width > columns) {
      rows.push("");
      column = 0;
    }
    rows[rows.length - 1] += text;
    column += width;
  };
  for (const [piece, colour] of line.replace(/\r$/, "").matchAll(/(\x1b\[[\d;]*m)|./gsu)) {
    if (colour) put(colour, 0);
    else if (piece === "\t")
      do put(" ", 1);
      while (column % TAB_STOP !== 0 && column < columns);
    else for (const shown of printable(piece)) put(shown, Math.abs(characterWidth(shown.codePointAt(0) as number)));
  }
  return rows;
}

/** Reads no further than it is asked to. Rows are numbered from 0. */
export class Rows {
  /** The number of the oldest row that is still kept. */
  first = 0;
  readonly #batches: AsyncGenerator<string[]>;
  readonly #columns: number;
  #kept: Row[] = [];
  #lines = 0;

  constructor(input: AsyncIterable<Buffer>, columns: number) {
    this.#batches = textRecords(input);
    this.#columns = columns;
  }

  /** Undefined past the end. */
  async at(index: number): Promise<Row | undefined> {
    while (index >= this.first + this.#kept.length) {
      const { done, value } = await this.#batches.next();
      if (done) return undefined;
      this.first += Math.max(0, this.#kept.length - HISTORY);
      this.#kept = this.#kept.slice(-HISTORY);
      for (const line of value) {
        this.#lines++;
        for (const text of fold(line, this.#columns)) this.#kept.push({ text, line: this.#lines });
      }
    }
    return this.#kept[Math.max(0, index - this.first)];
  }

  /** The number of the first row from `start` on that passes the test, or else of the one after the last. */
  async find(start: number, test: (row: Row) => boolean): Promise<number> {
    for (let index = Math.max(start, this.first); ; index++) {
      const row = this.#kept[index - this.first] ?? (await this.at(index));
      if (!row || test(row)) return index;
    }
  }
}

/** Reduces each run of empty lines to one. */
export async function* squeezed(input: Input): AsyncGenerator<Buffer> {
  // The start of a file is like the end of a line.
  let newlines = 1;
  for await (const chunk of input) {
    const kept = chunk.filter((byte) => {
      newlines = byte === 0x0a ? newlines + 1 : 0;
      return newlines <= 2;
    });
    yield Buffer.from(kept);
  }
}
