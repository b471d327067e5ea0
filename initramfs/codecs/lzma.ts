/** The LZMA decoder, for the chunks of an xz stream, which share a dictionary, and for the stream of a `.lzma` file. */
import { alignUp } from "../../base/align.ts";
import { Failure } from "../../base/failure.ts";
import { corrupt } from "./input.ts";

/** Where each table of probabilities starts. */
const IS_MATCH = 0;
const IS_REPEAT = IS_MATCH + 12 * 16;
const IS_REPEAT_0 = IS_REPEAT + 12;
const IS_REPEAT_1 = IS_REPEAT_0 + 12;
const IS_REPEAT_2 = IS_REPEAT_1 + 12;
const IS_LONG_REPEAT = IS_REPEAT_2 + 12;
const DISTANCE_SLOT = IS_LONG_REPEAT + 12 * 16;
const DISTANCE_LOW = DISTANCE_SLOT + 4 * 64;
const DISTANCE_ALIGN = DISTANCE_LOW + 128;
const LENGTH_TABLE_SIZE = 2 + 2 * 16 * 8 + 256;
const MATCH_LENGTH = DISTANCE_ALIGN + 16;
const REPEAT_LENGTH = MATCH_LENGTH + LENGTH_TABLE_SIZE;
const LITERAL = REPEAT_LENGTH + LENGTH_TABLE_SIZE;
const LITERAL_TABLE_SIZE = 0x300;
/** In the states below this one, the last symbol was a literal. */
const AFTER_MATCH = 7;
const EVEN_ODDS = 1024;
const SIGN = 1 << 31;
const END_MARKER = -1;
const LONGEST_MATCH = 273;
const PIECE_SIZE = 1 << 16;
const MAX_DICTIONARY = 256 << 20;

/** `range` and `code` are unsigned, but are kept in signed 32-bit integers, on which V8 is fastest. */
class RangeDecoder {
  readonly probabilities = new Uint16Array(LITERAL + (LITERAL_TABLE_SIZE << 4));
  input: Buffer = Buffer.alloc(0);
  at = 0;
  range = 0;
  code = 0;

  start(input: Buffer): void {
    this.input = input;
    this.at = 5;
    this.range = -1;
    this.code = input.readInt32BE(1);
  }

  normalize(): void {
    if (this.range >>> 24 !== 0) return;
    this.range <<= 8;
    this.code = (this.code << 8) | (this.input[this.at++] as number);
  }

  bit(index: number): number {
    this.normalize();
    const probability = this.probabilities[index] as number;
    const bound = Math.imul(this.range >>> 11, probability);
    if ((this.code ^ SIGN) < (bound ^ SIGN)) {
      this.range = bound;
      this.probabilities[index] = probability + ((2048 - probability) >> 5);
      return 0;
    }
    this.range = (this.range - bound) | 0;
    this.code = (this.code - bound) | 0;
    this.probabilities[index] = probability - (probability >> 5);
    return 1;
  }

  tree(table: number, bits: number): number {
    let node = 1;
    for (let i = 0; i < bits; i++) node = (node << 1) | this.bit(table + node);
    return node - (1 << bits);
  }

  reversedTree(table: number, bits: number): number {
    let value = 0;
    for (let i = 0, node = 1; i < bits; i++) {
      const bit = this.bit(table + node);
      node = (node << 1) | bit;
      value |= bit << i;
    }
    return value;
  }

  evenBits(bits: number): number {
    let value = 0;
    for (let i = 0; i < bits; i++) {
      this.normalize();
      this.range = (this.range >>> 1) | 0;
      const bit = (this.code ^ SIGN) < (this.range ^ SIGN) ? 0 : 1;
      if (bit) this.code = (this.code - this.range) | 0;
      value = (value << 1) | bit;
    }
    return value;
  }

  /** A literal after a match is coded against the byte at which that match stopped, for as long as they agree. */
  matchedLiteral(table: number, expected: number): number {
    let node = 1;
    for (let shift = 7, agrees = true; shift >= 0; shift--) {
      const expectedBit = (expected >> shift) & 1;
      const bit = this.bit(table + node + (agrees ? (1 + expectedBit) << 8 : 0));
      agrees &&= bit === expectedBit;
      node = (node << 1) | bit;
    }
    return node & 0xff;
  }

  length(table: number, positionState: number): number {
    if (!this.bit(table)) return 2 + this.tree(table + 2 + positionState * 8, 3);
    if (!this.bit(table + 1)) return 10 + this.tree(table + 130 + positionState * 8, 3);
    return 18 + this.tree(table + 258, 8);
  }

  /** One less than how far back the match lies; negative if that is 2 GiB or more. */
  distance(length: number): number {
    const slot = this.tree(DISTANCE_SLOT + Math.min(length - 2, 3) * 64, 6);
    if (slot < 4) return slot;
    const bits = (slot >> 1) - 1;
    const base = (2 | (slot & 1)) << bits;
    if (slot < 14) return base + this.reversedTree(DISTANCE_LOW + base - slot, bits);
    return base | (this.evenBits(bits - 4) << 4) | this.reversedTree(DISTANCE_ALIGN, 4);
  }
}

export class LzmaDecoder {
  readonly #coder = new RangeDecoder();
  readonly #distances = new Int32Array(4);
  /** A ring whose size is a multiple of 16, so that a place in it also gives the position state. */
  readonly #dictionary: Buffer;
  readonly #format: string;
  #at = 0;
  #filled = 0;
  #state = 0;
  #contextBits = 0;
  #literalMask = 0;
  #positionMask = 0;

  constructor(format: "xz" | "lzma", dictionarySize: number) {
    if (dictionarySize > MAX_DICTIONARY)
      throw new Failure(
        "LIMIT",
        `cannot unpack the ${format} data: its dictionary is over ${MAX_DICTIONARY >> 20} MiB`,
      );
    this.#format = format;
    this.#dictionary = Buffer.alloc(alignUp(Math.max(dictionarySize, 4096), 16));
  }

  resetDictionary(): void {
    this.#at = 0;
    this.#filled = 0;
  }

  resetState(): void {
    this.#state = 0;
    this.#distances.fill(0);
    this.#coder.probabilities.fill(EVEN_ODDS);
  }

  setProperties(byte: number): void {
    const [context, literal, position] = [byte % 9, Math.floor(byte / 9) % 5, Math.floor(byte / 45)];
    if (position > 4 || context + literal > 4) throw corrupt(this.#format, "impossible LZMA properties");
    this.#contextBits = context;
    this.#literalMask = (1 << literal) - 1;
    this.#positionMask = (1 << position) - 1;
  }

  /** Adds bytes that were not compressed to the dictionary. */
  remember(bytes: Buffer): void {
    for (const byte of bytes) this.#put(byte);
  }

  #put(byte: number): number {
    this.#dictionary[this.#at++] = byte;
    if (this.#at > this.#filled) this.#filled = this.#at;
    if (this.#at === this.#dictionary.length) this.#at = 0;
    return byte;
  }

  #back(distance: number): number {
    const at = this.#at - distance - 1;
    return this.#dictionary[at < 0 ? at + this.#dictionary.length : at] as number;
  }

  #literal(): number {
    const state = this.#state;
    const previous = this.#filled === 0 ? 0 : this.#back(0);
    const context = ((this.#at & this.#literalMask) << this.#contextBits) + (previous >> (8 - this.#contextBits));
    const table = LITERAL + LITERAL_TABLE_SIZE * context;
    this.#state = state < 4 ? 0 : state < 10 ? state - 3 : state - 6;
    if (state < AFTER_MATCH) return this.#coder.tree(table, 8);
    return this.#coder.matchedLiteral(table, this.#back(this.#distances[0] as number));
  }

  /** Returns the length, and leaves the distance first among the four recent ones. */
  #match(positionState: number): number {
    const coder = this.#coder;
    const distances = this.#distances;
    const state = this.#state;
    const isRepeat = coder.bit(IS_REPEAT + state);
    let index = 3;
    if (isRepeat && !coder.bit(IS_REPEAT_0 + state)) {
      index = 0;
      if (!coder.bit(IS_LONG_REPEAT + state * 16 + positionState)) {
        this.#state = state < AFTER_MATCH ? 9 : 11;
        return 1;
      }
    } else if (isRepeat) index = coder.bit(IS_REPEAT_1 + state) ? 2 + coder.bit(IS_REPEAT_2 + state) : 1;
    const length = coder.length(isRepeat ? REPEAT_LENGTH : MATCH_LENGTH, positionState);
    const distance = isRepeat ? (distances[index] as number) : coder.distance(length);
    for (; index > 0; index--) distances[index] = distances[index - 1] as number;
    distances[0] = distance;
    this.#state = (state < AFTER_MATCH ? 7 : 10) + isRepeat;
    return length;
  }

  #start(input: Buffer): void {
    if (input.length < 5) throw corrupt(this.#format, "it is cut short");
    this.#coder.start(input);
  }

  /** Returns how many bytes it wrote: more than `enough` if the last match runs on, and fewer at an end marker. */
  #fill(output: Buffer, enough: number): number {
    const coder = this.#coder;
    let to = 0;
    while (to < enough) {
      const positionState = this.#at & this.#positionMask;
      if (!coder.bit(IS_MATCH + this.#state * 16 + positionState)) {
        output[to++] = this.#put(this.#literal());
        continue;
      }
      const end = to + this.#match(positionState);
      const distance = this.#distances[0] as number;
      if (distance === END_MARKER) break;
      if (distance < 0 || distance >= this.#filled || end > output.length) {
        throw corrupt(this.#format, "a match is out of range");
      }
      while (to < end) output[to++] = this.#put(this.#back(distance));
    }
    coder.normalize();
    return to;
  }

  /** One chunk of LZMA2, whose sizes are both known. */
  decode(input: Buffer, size: number): Buffer {
    const output = Buffer.allocUnsafe(size);
    this.#start(input);
    if (this.#fill(output, size) < size || this.#coder.at !== input.length || this.#coder.code !== 0) {
      throw corrupt(this.#format, "a chunk is damaged");
    }
    return output;
  }

  /** A whole stream, piece by piece. With a `size` of Infinity it goes on to the end marker. */
  *decodeStream(input: Buffer, size: number): Generator<Buffer> {
    this.#start(input);
    for (let left = size, hasEnded = false; left > 0 && !hasEnded; ) {
      const output = Buffer.allocUnsafe(Math.min(left, PIECE_SIZE + LONGEST_MATCH));
      const enough = Math.min(left, PIECE_SIZE);
      const length = this.#fill(output, enough);
      hasEnded = length < enough;
      if (this.#coder.at > input.length) throw corrupt(this.#format, "it is cut short");
      if (hasEnded && (size !== Infinity || this.#coder.code !== 0)) throw corrupt(this.#format, "its end is damaged");
      left -= length;
      yield output.subarray(0, length);
    }
  }
}
