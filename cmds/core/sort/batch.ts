/** Lines together with their encoded keys. */
import { shareTime } from "../../../lib/command/share-time.ts";
import { ByteBuilder } from "../../../lib/text/byte-builder.ts";
import type { Encoder } from "../../../lib/text/version-order.ts";
import type { Key, Position } from "./key-spec.ts";
import { afterBlanks, encoderFor, isBlank } from "./orderings.ts";
import { compareIn, Sorter, type Table, tableOfLines } from "./table.ts";

export interface Batch {
  readonly count: number;
  readonly lines: Table;
  /** The same table as `lines` if whole lines are compared by their bytes. */
  readonly keys: Table;
}

interface Settings {
  readonly keys: readonly Key[];
  /** The byte between fields. Without one, a field is blanks and then other characters. */
  readonly separator: number | undefined;
  readonly delimiter: number;
  readonly reverse: boolean;
  /** Whether lines with equal keys are compared whole. */
  readonly breaksTies: boolean;
}

const LINES_PER_TURN = 16_384;
/** In bytes, for each line: its places in the tables and in the sorter, and what a key may take beyond its text. */
const [LINE_COST, KEY_COST] = [24, 16];

function fieldEnd(bytes: Buffer, start: number, end: number, separator: number | undefined): number {
  let at = separator === undefined ? afterBlanks(bytes, start, end) : start;
  while (at < end && (separator === undefined ? !isBlank(bytes[at]) : bytes[at] !== separator)) at++;
  return at;
}

/** Narrows a line to a key before it is encoded. */
function keyEncoder({ start: first, end: last, letters }: Key, separator: number | undefined): Encoder {
  const encode = encoderFor(letters);
  const reversed = letters.includes("r");
  const locate = (bytes: Buffer, start: number, end: number, { field, skipsBlanks }: Position): number => {
    let at = start;
    for (let i = 1; i < field && at < end; i++) {
      at = fieldEnd(bytes, at, end, separator);
      if (separator !== undefined && at < end) at++;
    }
    return skipsBlanks ? afterBlanks(bytes, at, end) : at;
  };
  const wholeField = last && { ...last, skipsBlanks: false };
  return (bytes, start, end, into) => {
    const from = Math.min(end, locate(bytes, start, end, first) + first.character - 1);
    let to = end;
    if (last?.character) to = Math.min(end, locate(bytes, start, end, last) + last.character);
    else if (wholeField) to = fieldEnd(bytes, locate(bytes, start, end, wholeField), end, separator);
    const mark = into.length;
    encode(bytes, from, Math.max(from, to), into);
    if (reversed) into.invert(mark);
  };
}

/** The order that the options ask for. */
export class Collation {
  readonly #settings: Settings;
  readonly #encoders: readonly Encoder[];
  readonly #signal: AbortSignal;

  constructor(settings: Settings, signal: AbortSignal) {
    this.#settings = settings;
    this.#encoders = settings.keys.map((key) => keyEncoder(key, settings.separator));
    this.#signal = signal;
  }

  /** About how much memory it takes to sort so many bytes and lines. A key may be as long as its line. */
  costOf(bytes: number, lines: number): number {
    const keys = this.#encoders.length;
    return bytes * (1 + keys) + lines * (LINE_COST + keys * KEY_COST);
  }

  /** Prepares whole lines, the last of which may lack its delimiter. */
  async batchOf(block: Buffer): Promise<Batch> {
    const { delimiter } = this.#settings;
    const isEnded = block.length === 0 || block.at(-1) === delimiter;
    const lines = tableOfLines(isEnded ? block : Buffer.concat([block, Buffer.of(delimiter)]), delimiter);
    const count = lines.starts.length - 1;
    if (this.#encoders.length === 0) return { count, lines, keys: lines };
    const encoded = new ByteBuilder();
    const starts = new Int32Array(count + 1);
    for (let from = 0; from < count; from += LINES_PER_TURN) {
      this.#encodeKeys(lines, from, Math.min(count, from + LINES_PER_TURN), encoded, starts);
      await shareTime(this.#signal);
    }
    return { count, lines, keys: { bytes: encoded.take(), starts } };
  }

  #encodeKeys({ bytes, starts }: Table, from: number, to: number, into: ByteBuilder, keyStarts: Int32Array): void {
    for (let i = from; i < to; i++) {
      for (const encode of this.#encoders) encode(bytes, starts[i] as number, (starts[i + 1] as number) - 1, into);
      into.push(0);
      keyStarts[i + 1] = into.length;
    }
  }

  compare(a: Batch, i: number, b: Batch, j: number): number {
    if (a.keys !== a.lines) {
      const byKeys = compareIn(a.keys, i, b.keys, j);
      if (byKeys !== 0 || !this.#settings.breaksTies) return byKeys;
    }
    return compareIn(a.lines, i, b.lines, j) * (this.#settings.reverse ? -1 : 1);
  }

  /** The numbers of the lines, in order. */
  async sort({ count, lines, keys }: Batch): Promise<Int32Array> {
    const { reverse, breaksTies } = this.#settings;
    const sorter = new Sorter(count);
    const { order } = sorter;
    sorter.add(keys, 0, count);
    await sorter.sort(keys, this.#signal);
    if (keys === lines) return reverse ? order.reverse() : order;
    if (!breaksTies) return order;
    const ties: number[] = [];
    for (let from = 0, to = 1; from < count; from = to++) {
      while (to < count && compareIn(keys, order[from] as number, keys, order[to] as number) === 0) to++;
      sorter.add(lines, from, to);
      if (reverse && to - from > 1) ties.push(from, to);
    }
    await sorter.sort(lines, this.#signal);
    for (let i = 0; i < ties.length; i += 2) order.subarray(ties[i], ties[i + 1]).reverse();
    return order;
  }
}
