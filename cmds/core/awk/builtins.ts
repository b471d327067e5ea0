/** The built-in functions that do no input or output. The generated code calls them by these names. */
import type { Regex } from "../../../lib/regex/regex.ts";
import { type Charset, sliceCharacters } from "../../../lib/utilities/text/charset.ts";
import { strftime } from "../../../lib/utilities/time/strftime.ts";
import { fromLocalTime, type TimeZone, timeZoneOf, UTC } from "../../../lib/utilities/time/zone.ts";
import type { Patterns } from "./patterns.ts";
import type { Special } from "./special.ts";
import { type AwkArray, fromInput, textToNumber, type Value } from "./values.ts";

/** The bits of an integer that a number holds exactly. */
const EXACT_BITS = 53;

function bitsOf(value: number): bigint {
  return Number.isFinite(value) ? BigInt.asUintN(64, BigInt(Math.trunc(value))) : 0n;
}

function combine(values: readonly number[], operation: (a: bigint, b: bigint) => bigint): number {
  return Number(BigInt.asUintN(64, values.map(bitsOf).reduce(operation)));
}

/** Plain text, and the numbers of groups. */
type Replacement = readonly (string | number)[];

/** For `sub` and `gsub`. As in gawk and BusyBox, a lone pair of backslashes stays a pair. */
function parseReplacement(text: string): Replacement {
  return text.split(/(\\{4}|\\{0,3}&)/).flatMap((part, i) => {
    if (i % 2 === 0) return part === "" ? [] : part;
    if (!part.endsWith("&")) return "\\\\";
    return [part.length > 2 ? "\\" : "", part.length % 2 === 0 ? "&" : 0];
  });
}

/** For `gensub`. */
function parseGroupReplacement(text: string): Replacement {
  return text.split(/(&|\\.)/s).map((part, i) => {
    if (i % 2 === 0) return part;
    return part === "&" ? 0 : /\d/.test(part) ? Number(part[1]) : part.slice(1);
  });
}

export class Builtins {
  /** The text that the last substitution made. */
  substituted = "";
  readonly #special: Special;
  readonly #patterns: Patterns;
  readonly #charset: Charset;
  readonly #environment: () => Record<string, string>;
  readonly #toText = (value: Value): string => this.#special.text(value);
  #zone: TimeZone | undefined;
  #lastReplacement: { readonly text: string; readonly parts: Replacement } = { text: "", parts: [] };
  #seed = 1;
  #randomState = 1;

  constructor(special: Special, patterns: Patterns, environment: () => Record<string, string>) {
    this.#special = special;
    this.#patterns = patterns;
    this.#charset = special.charset;
    this.#environment = environment;
  }

  length(value: Value | AwkArray): number {
    return value instanceof Map ? value.size : this.#charset.characters(this.#special.text(value)).length;
  }

  substr(text: string, start: number, count = Infinity): string {
    const from = start >= 1 ? Math.trunc(start) - 1 : 0;
    return count >= 1 ? sliceCharacters(this.#charset, text, from, from + Math.trunc(count)) : "";
  }

  index(text: string, wanted: string): number {
    const at = this.#special.fold(text).indexOf(this.#special.fold(wanted));
    return at < 0 ? 0 : this.length(text.slice(0, at)) + 1;
  }

  match(text: string, regex: Regex): number {
    const match = regex.exec(text);
    const start = match ? this.length(text.slice(0, match.index)) + 1 : 0;
    this.#special.RSTART = start;
    this.#special.RLENGTH = match ? this.length(match[0]) : -1;
    return start;
  }

  split(text: string, array: AwkArray, separator: string | Regex): number {
    array.clear();
    for (const field of this.#patterns.split(text, separator)) array.set(array.size + 1, fromInput(field));
    return array.size;
  }

  /** `sub` and `gsub`. Returns the count, and leaves the result in `substituted`. */
  substitute(regex: Regex, replacement: string, text: string, all: boolean): number {
    if (replacement !== this.#lastReplacement.text) {
      const parts = /[&\\]/.test(replacement) ? parseReplacement(replacement) : [replacement];
      this.#lastReplacement = { text: replacement, parts };
    }
    return this.#replace(regex, this.#lastReplacement.parts, text, all ? 0 : 1);
  }

  gensub(regex: Regex, replacement: string, which: string, text: string): string {
    const number = /^g/i.test(which) ? 0 : Math.max(Math.trunc(textToNumber(which)), 1);
    this.#replace(regex, parseGroupReplacement(replacement), text, number);
    return this.substituted;
  }

  sprintf(format: string, ...args: Value[]): string {
    return this.#special.formatter.format(format, args, this.#toText);
  }

  tolower(text: string): string {
    return this.#charset.lower(text);
  }

  toupper(text: string): string {
    return this.#charset.upper(text);
  }

  /** A Weyl sequence through MurmurHash3's finalizer. */
  rand(): number {
    this.#randomState = (this.#randomState + 0x9e3779b9) | 0;
    let bits = this.#randomState;
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }

  srand(seed: number = this.systime()): number {
    const previous = this.#seed;
    this.#seed = seed;
    this.#randomState = seed | 0;
    return previous;
  }

  and(...values: number[]): number {
    return combine(values, (a, b) => a & b);
  }

  or(...values: number[]): number {
    return combine(values, (a, b) => a | b);
  }

  xor(...values: number[]): number {
    return combine(values, (a, b) => a ^ b);
  }

  lshift(value: number, count: number): number {
    return combine([value, count], (a, b) => (b < 64n ? a << b : 0n));
  }

  rshift(value: number, count: number): number {
    return combine([value, count], (a, b) => a >> b);
  }

  compl(value: number): number {
    return Number(BigInt.asUintN(EXACT_BITS, ~bitsOf(value)));
  }

  systime(): number {
    return Math.floor(Date.now() / 1000);
  }

  strftime(format = "%a %b %e %H:%M:%S %Z %Y", seconds: number = this.systime(), utc = 0): string {
    const { fromArgument, toArgument } = this.#charset;
    if (!Number.isSafeInteger(Math.trunc(seconds))) return "";
    return fromArgument(strftime(toArgument(format), Math.trunc(seconds), utc ? UTC : this.#localZone));
  }

  mktime(text: string): number {
    const numbers = /^\s*((?:[-+]?\d{1,9}\s+){5}[-+]?\d{1,9})/.exec(text)?.[1]?.split(/\s+/).map(Number);
    if (!numbers) return -1;
    const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0] = numbers;
    return fromLocalTime({ year, month, day, hour, minute, second }, this.#localZone);
  }

  get #localZone(): TimeZone {
    this.#zone ??= timeZoneOf(this.#environment());
    return this.#zone;
  }

  /** Replaces the match with the number `which`, or all of them for 0. */
  #replace(regex: Regex, replacement: Replacement, text: string, which: number): number {
    let result = "";
    let done = 0;
    let count = 0;
    for (let match = regex.exec(text); match; match = regex.execAfter(text, match)) {
      if (++count < which) continue;
      result += text.slice(done, match.index);
      for (const part of replacement) result += typeof part === "string" ? part : (match[part] ?? "");
      done = match.index + match[0].length;
      if (which > 0) break;
    }
    this.substituted = result + text.slice(done);
    return count;
  }
}
