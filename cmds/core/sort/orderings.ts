/**
 * Each ordering turns a key into bytes that compare as the keys should, so a line is parsed once and one fast sort
 * serves all. No encoded key is the start of another: several can be joined, and inverting one reverses its order.
 */

import {
  afterDigits,
  asInteger,
  asVersion,
  DOT,
  type Encoder,
  isDigit,
  isLetter,
  TILDE,
  ZERO,
} from "../../../lib/text/version-order.ts";
import { readFloat } from "../../../lib/utilities/text/printf.ts";
import { MONTH_NAMES } from "../../../lib/utilities/time/calendar.ts";

const MINUS = 0x2d;
const MIDDLE = 0x80;

export function isBlank(byte: number | undefined): boolean {
  return byte === 0x20 || byte === 0x09 || byte === 0x0a;
}

export function afterBlanks(bytes: Buffer, start: number, end: number): number {
  let at = start;
  while (at < end && isBlank(bytes[at])) at++;
  return at;
}

const asText: Encoder = (bytes, start, end, into) => {
  for (let at = start; at < end; at++) {
    const byte = bytes[at] as number;
    // 0 ends the key, so 0 and 1 take two bytes.
    if (byte <= 1) into.push(1);
    into.push(byte <= 1 ? byte + 1 : byte);
  }
  into.push(0);
};

/** Exact for any number of digits. `units` are the suffixes that count for more than the digits. */
function asNumber(units: string): Encoder {
  return (bytes, start, end, into) => {
    const signAt = afterBlanks(bytes, start, end);
    const negative = signAt < end && bytes[signAt] === MINUS;
    const first = negative ? signAt + 1 : signAt;
    const point = afterDigits(bytes, first, end);
    const after = point < end && bytes[point] === DOT ? afterDigits(bytes, point + 1, end) : point;
    let last = after;
    while (last > first && (bytes[last - 1] === ZERO || bytes[last - 1] === DOT)) last--;
    if (last === first) return into.push(MIDDLE);
    const unit =
      units && after < end ? units.indexOf(String.fromCharCode(bytes[after] as number).replace("k", "K")) : -1;
    const mark = into.length;
    into.push(MIDDLE + 2 + unit);
    asInteger(bytes, first, point, into);
    if (last > point) into.append(bytes, point + 1, last);
    into.push(0);
    // A negative number's first byte must be below that of zero, which inverting gives.
    if (negative) into.invert(mark);
  };
}

function asFloat(): Encoder {
  const bits = Buffer.alloc(8);
  return (bytes, start, end, into) => {
    const { value, length } = readFloat(bytes.toString("latin1", start, end));
    if (length === 0 || Number.isNaN(value)) return into.push(length === 0 ? 0 : 1);
    into.push(value < 0 ? 2 : 3);
    bits.writeDoubleBE(Math.abs(value));
    into.append(bits);
    if (value < 0) into.invert(into.length - bits.length);
  };
}

function asMonth(): Encoder {
  const names = MONTH_NAMES.map((name) => name.slice(0, 3).toLowerCase());
  return (bytes, start, end, into) => {
    const at = afterBlanks(bytes, start, end);
    into.push(names.indexOf(bytes.toString("latin1", at, Math.min(end, at + 3)).toLowerCase()) + 1);
  };
}

/** A hash with a new seed for each run, so that equal keys stay together. */
function asRandom(): Encoder {
  const seed = Math.random() * 2 ** 32;
  return (bytes, start, end, into) => {
    let hash = seed;
    for (let at = start; at < end; at++) {
      hash = Math.imul(hash ^ (bytes[at] as number), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    for (let shift = 0; shift < 32; shift += 8) into.push(hash >>> shift);
    asText(bytes, start, end, into);
  };
}

/** Applies `-d`, `-i` and `-f` before an ordering sees the key. */
function filtered(encode: Encoder, letters: string): Encoder {
  const DROPPED = -1;
  const table = new Int16Array(256).map((_, byte) => {
    const inDictionary = isBlank(byte) || isDigit(byte) || isLetter(byte);
    if (letters.includes("d") ? !inDictionary : letters.includes("i") && (byte < 0x20 || byte > TILDE)) return DROPPED;
    return letters.includes("f") && isLetter(byte) ? byte & ~0x20 : byte;
  });
  let kept = Buffer.alloc(0);
  return (bytes, start, end, into) => {
    if (kept.length < end - start) kept = Buffer.alloc(2 * (end - start));
    let length = 0;
    for (let at = start; at < end; at++) {
      const byte = table[bytes[at] as number] as number;
      if (byte !== DROPPED) kept[length++] = byte;
    }
    encode(kept, 0, length, into);
  };
}

function baseEncoder(letters: string): Encoder {
  if (letters.includes("R")) return asRandom();
  if (letters.includes("n")) return asNumber("");
  if (letters.includes("h")) return asNumber("KMGTPEZYRQ");
  if (letters.includes("g")) return asFloat();
  if (letters.includes("M")) return asMonth();
  return letters.includes("V") ? asVersion : asText;
}

/** The encoder for the letters of `sort`'s ordering options, apart from `b` and `r`. */
export function encoderFor(letters: string): Encoder {
  return /[dfi]/.test(letters) ? filtered(baseEncoder(letters), letters) : baseEncoder(letters);
}
