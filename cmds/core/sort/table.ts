/** Many byte strings in one buffer, with no object for each, and a sort for them. */
import { shareTime } from "../../../lib/command/share-time.ts";
import { countRecordEnds } from "../../../lib/utilities/text/lines.ts";

/** String `i` starts at `starts[i]`, and is followed by one byte that is no part of it: for a line, its delimiter. */
export interface Table {
  readonly bytes: Buffer;
  /** One longer than the number of strings. */
  readonly starts: Int32Array;
}

const SHORT_RUN = 12;
/** The bytes of each string that one pass sorts by. */
const STEP = 3;
/** Bounds the work that is wasted when only some strings of a run have a long start in common. */
const LOOKAHEAD = 64;
const PASSES_PER_TURN = 256;

/** `bytes` must end with the delimiter. */
export function tableOfLines(bytes: Buffer, delimiter: number): Table {
  const starts = new Int32Array(countRecordEnds(bytes, delimiter) + 1);
  for (let at = 0, line = 1; at < bytes.length; at++) if (bytes[at] === delimiter) starts[line++] = at + 1;
  return { bytes, starts };
}

/** Compares two strings whose first `depth` bytes are known to be the same. */
export function compareIn(a: Table, i: number, b: Table, j: number, depth = 0): number {
  const left = a.bytes;
  const right = b.bytes;
  const leftEnd = (a.starts[i + 1] as number) - 1;
  const rightEnd = (b.starts[j + 1] as number) - 1;
  let x = (a.starts[i] as number) + depth;
  let y = (b.starts[j] as number) + depth;
  for (; x < leftEnd && y < rightEnd; x++, y++) {
    const difference = (left[x] as number) - (right[y] as number);
    if (difference !== 0) return difference;
  }
  return leftEnd - x - (rightEnd - y);
}

/**
 * A stable sort of string numbers. Each pass packs three bytes of each string above its number in a 64-bit word, has the
 * engine sort the words natively, and leaves each run of equal bytes for a later pass on the bytes that follow.
 */
export class Sorter {
  readonly order: Int32Array;
  readonly #words: BigUint64Array;
  /** The words' halves, the low one first. */
  readonly #halves: Int32Array;
  /** The runs still to be sorted: start, end and depth of each. */
  readonly #pending: number[] = [];

  constructor(count: number) {
    this.order = new Int32Array(count).map((_, i) => i);
    this.#words = new BigUint64Array(count);
    this.#halves = new Int32Array(this.#words.buffer);
  }

  /** Sorts the runs that were added, in which the numbers must be in rising order. */
  async sort(table: Table, signal: AbortSignal): Promise<void> {
    const pending = this.#pending;
    for (let passes = 0; pending.length > 0; passes++) {
      const depth = pending.pop() as number;
      const to = pending.pop() as number;
      this.#pass(table, pending.pop() as number, to, depth);
      if (passes % PASSES_PER_TURN === 0) await shareTime(signal);
    }
  }

  add(table: Table, from: number, to: number, depth = 0): void {
    const { order } = this;
    if (to - from > SHORT_RUN) {
      this.#pending.push(from, to, depth);
      return;
    }
    for (let i = from + 1; i < to; i++) {
      const moving = order[i] as number;
      let at = i;
      for (; at > from && compareIn(table, order[at - 1] as number, table, moving, depth) > 0; at--) {
        order[at] = order[at - 1] as number;
      }
      order[at] = moving;
    }
  }

  #sharedLength({ bytes, starts }: Table, from: number, to: number, depth: number): number {
    const { order } = this;
    const first = (starts[order[from] as number] as number) + depth;
    let shared = LOOKAHEAD;
    for (let i = from; i < to && shared > 0; i++) {
      const string = order[i] as number;
      const start = (starts[string] as number) + depth;
      const limit = Math.min(shared, (starts[string + 1] as number) - 1 - start);
      for (shared = 0; shared < limit && bytes[start + shared] === bytes[first + shared]; ) shared++;
    }
    return shared;
  }

  #pass(table: Table, from: number, to: number, known: number): void {
    const { bytes, starts } = table;
    const { order } = this;
    const halves = this.#halves;
    const depth = known + this.#sharedLength(table, from, to, known);
    for (let i = from; i < to; i++) {
      const string = order[i] as number;
      const at = (starts[string] as number) + depth;
      const left = (starts[string + 1] as number) - 1 - at;
      let packed = 0;
      for (let k = 0; k < STEP; k++) packed = (packed << 8) | (k < left ? (bytes[at + k] as number) : 0);
      halves[2 * i] = string;
      // The length sets a string that ends apart from one that goes on with NULs.
      halves[2 * i + 1] = (packed << 8) | Math.min(left, STEP + 1);
    }
    this.#words.subarray(from, to).sort();
    for (let i = from; i < to; ) {
      const start = i;
      const packed = halves[2 * i + 1] as number;
      for (; i < to && halves[2 * i + 1] === packed; i++) order[i] = halves[2 * i] as number;
      if (i - start > 1 && (packed & 0xff) > STEP) this.add(table, start, i, depth + STEP);
    }
  }
}
