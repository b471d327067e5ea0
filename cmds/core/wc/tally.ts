import { isAscii } from "node:buffer";
import { fromBytes } from "../../../base/bytes.ts";
import { unfinishedLength } from "../../../lib/utilities/text/charset.ts";
import { countRecordEnds, countTopBits } from "../../../lib/utilities/text/lines.ts";
import { characterWidth } from "../../../lib/utilities/text/width.ts";

export type Counts = Record<"lines" | "words" | "chars" | "bytes" | "maxLineLength", number>;

const TAB_STOP = 8;

/**
 * For each byte, what it does to the bit that says whether we are in a word: bit 0 sets it, and bit 1 keeps it. As in
 * GNU wc and BusyBox, what cannot be printed neither starts nor ends a word.
 */
const WORD_EFFECT = new Uint8Array(256).fill(2).fill(0, 0x09, 0x0e).fill(0, 0x20, 0x21).fill(1, 0x21, 0x7f);

function isSpace(code: number): boolean {
  if (code < 0x2000) return code === 0xa0 || code === 0x1680;
  return code <= 0x200a || code === 0x202f || code === 0x205f || code === 0x2060 || code === 0x3000;
}

/** Counts one stream, a chunk at a time. Counts that were not asked for may be left wrong. */
export class Tally {
  readonly counts: Counts = { lines: 0, words: 0, chars: 0, bytes: 0, maxLineLength: 0 };
  readonly #wanted: ReadonlySet<keyof Counts>;
  readonly #decodes: boolean;
  readonly #widths = new Map<number, number>();
  #inWord = 0;
  #column = 0;
  #unfinished: Buffer = Buffer.alloc(0);

  constructor(wanted: readonly (keyof Counts)[], utf8: boolean) {
    this.#wanted = new Set(wanted);
    this.#decodes = utf8 && wanted.some((name) => name !== "lines" && name !== "bytes");
  }

  add(chunk: Buffer): void {
    const { counts } = this;
    counts.bytes += chunk.length;
    if (this.#wanted.has("lines")) counts.lines += countRecordEnds(chunk);
    if (this.#decodes && (this.#unfinished.length > 0 || !isAscii(chunk))) {
      const bytes = Buffer.concat([this.#unfinished, chunk]);
      const whole = bytes.length - unfinishedLength(bytes);
      this.#unfinished = bytes.subarray(whole);
      this.#addText(fromBytes(bytes.subarray(0, whole)));
      return;
    }
    counts.chars += chunk.length;
    if (this.#wanted.has("words")) this.#addWords(chunk);
    if (this.#wanted.has("maxLineLength")) {
      for (let i = 0; i < chunk.length; i++) {
        const byte = chunk[i] as number;
        this.#move(byte, byte >= 0x20 && byte < 0x7f ? 1 : 0);
      }
    }
  }

  /** Takes four bytes at a time while all are printable or white space. */
  #addWords(chunk: Buffer): void {
    const view = new DataView(chunk.buffer, chunk.byteOffset, chunk.length);
    const { length } = chunk;
    let inWord = this.#inWord;
    let words = 0;
    for (let i = 0; i < length; i += 4) {
      const four = i + 4 <= length ? view.getInt32(i, true) : -1;
      // Adding 0x80 - N to an ASCII byte sets its top bit if it is at least N.
      const low = four & 0x7f7f7f7f;
      const printable = (low + 0x60606060) & ~(low + 0x01010101);
      const tabToReturn = (low + 0x77777777) & ~(low + 0x72727272);
      if (((~(printable | tabToReturn) | four) & 0x80808080) === 0) {
        const graphic = (low + 0x5f5f5f5f) & 0x80808080;
        words += countTopBits(graphic & ~((graphic << 8) | (inWord << 7)));
        inWord = graphic >>> 31;
        continue;
      }
      for (let at = i; at < i + 4 && at < length; at++) {
        const effect = WORD_EFFECT[chunk[at] as number] as number;
        words += effect & ~inWord & 1;
        inWord = (effect | ((effect >> 1) & inWord)) & 1;
      }
    }
    this.#inWord = inWord;
    this.counts.words += words;
  }

  #addText(text: string): void {
    const { counts } = this;
    for (let i = 0; i < text.length; i++) {
      const code = text.codePointAt(i) as number;
      if (code > 0xffff) i++;
      // A byte that is not UTF-8 is no character.
      else if (code >= 0xdc80 && code <= 0xdcff) continue;
      counts.chars++;
      const width = code < 0x80 ? characterWidth(code) : this.#widthOf(code);
      const effect = code < 0x80 ? (WORD_EFFECT[code] as number) : width < 0 ? 2 : isSpace(code) ? 0 : 1;
      if (effect === 1 && this.#inWord === 0) counts.words++;
      if (effect !== 2) this.#inWord = effect;
      this.#move(code, Math.max(width, 0));
    }
  }

  #widthOf(code: number): number {
    let width = this.#widths.get(code);
    if (width === undefined) {
      width = characterWidth(code);
      this.#widths.set(code, width);
    }
    return width;
  }

  #move(code: number, width: number): void {
    if (code === 0x0a || code === 0x0c || code === 0x0d) this.#column = 0;
    else this.#column += code === 0x09 ? TAB_STOP - (this.#column % TAB_STOP) : width;
    if (this.#column > this.counts.maxLineLength) this.counts.maxLineLength = this.#column;
  }
}
