/** `printf`, and numbers as text. */
import { type Charset, sliceCharacters } from "../../../lib/utilities/text/charset.ts";
import {
  type Directive,
  formatFloat,
  formatInteger,
  padField,
  readDirective,
  type WrittenDirective,
  withStars,
} from "../../../lib/utilities/text/printf.ts";
import { SPECIAL_DEFAULTS, toNumber, type Value } from "./values.ts";

const MAX_CACHED = 200;
const INTEGER_LETTERS = "diouxX";
const LETTERS = /[diouxXaAeEfFgGcs]/;

const USUAL: Directive = { letter: "g" };

type Piece = string | WrittenDirective;

function parseFormat(format: string): Piece[] {
  const pieces: Piece[] = [];
  let done = 0;
  for (let at = format.indexOf("%"); at >= 0; at = format.indexOf("%", done)) {
    const directive = readDirective(format, at);
    const { letter, source } = directive;
    pieces.push(format.slice(done, at), letter === "%" ? letter : LETTERS.test(letter) ? directive : source);
    done = at + source.length;
  }
  return [...pieces, format.slice(done)].filter((piece) => piece !== "");
}

export class Formatter {
  readonly #charset: Charset;
  readonly #parsed = new Map<string, Piece[]>();

  constructor(charset: Charset) {
    this.#charset = charset;
  }

  /** An integer is shown in full, and any other number in the format, which is CONVFMT or OFMT. */
  number(value: number, format: Value): string {
    if (Number.isSafeInteger(value)) return `${value}`;
    if (Number.isInteger(value)) return BigInt(value).toString();
    if (typeof format !== "string" || format === SPECIAL_DEFAULTS.CONVFMT) return formatFloat(USUAL, value);
    return this.format(format, [value], () => formatFloat(USUAL, value));
  }

  /** Arguments that are missing count as never assigned. */
  format(format: string, args: readonly Value[], toText: (value: Value) => string): string {
    let pieces = this.#parsed.get(format);
    if (!pieces) {
      if (this.#parsed.size >= MAX_CACHED) this.#parsed.clear();
      pieces = parseFormat(format);
      this.#parsed.set(format, pieces);
    }
    let used = 0;
    const star = (): number => Math.trunc(toNumber(args[used++] ?? null)) || 0;
    let text = "";
    for (const piece of pieces) {
      text += typeof piece === "string" ? piece : this.#convert(withStars(piece, star), args[used++] ?? null, toText);
    }
    return text;
  }

  #convert(directive: Directive, value: Value, toText: (value: Value) => string): string {
    const { letter, precision, width } = directive;
    if (letter === "c") {
      const character = this.#character(value);
      return padField(directive, character, character === "" ? 0 : 1);
    }
    if (letter === "s") {
      const whole = toText(value);
      const text = precision === undefined ? whole : sliceCharacters(this.#charset, whole, 0, precision);
      return width ? padField(directive, text, this.#charset.characters(text).length) : text;
    }
    const number = toNumber(value);
    const isInteger = INTEGER_LETTERS.includes(letter);
    if (isInteger && Number.isFinite(number)) return formatInteger(directive, Math.trunc(number));
    return formatFloat(isInteger ? { ...directive, letter: "f" } : directive, number);
  }

  #character(value: Value): string {
    if (typeof value === "string") return sliceCharacters(this.#charset, value.slice(0, 2), 0, 1) || "\0";
    const code = toNumber(value) >>> 0;
    const isCodePoint = this.#charset.utf8 && code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
    return isCodePoint ? String.fromCodePoint(code) : this.#charset.decode(Buffer.of(code));
  }
}
