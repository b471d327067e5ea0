/** The two strings of `tr`. Characters are bytes. */
import { toBytes } from "../../../base/bytes.ts";
import { usageError } from "../../../lib/command/options.ts";
import { C_ESCAPES } from "../../../lib/utilities/text/c-escapes.ts";

/** A run of bytes, each `count` times. A count of 0 is `[c*]`, which fills the second string up to the first. */
export interface Piece {
  readonly bytes: readonly number[];
  readonly count: number;
  /** The name in `[:name:]`, or `=` for `[=c=]`. */
  readonly className?: string;
}

interface Character {
  readonly byte: number;
  /** The character itself, or a backslash if it was escaped and so has no special meaning. */
  readonly syntax: string;
}

const CLASSES: Readonly<Record<string, RegExp>> = {
  alnum: /[0-9A-Za-z]/,
  alpha: /[A-Za-z]/,
  blank: /[ \t]/,
  cntrl: /[\0-\x1f\x7f]/,
  digit: /\d/,
  graph: /[!-~]/,
  lower: /[a-z]/,
  print: /[ -~]/,
  punct: /[!-/:-@[-`{-~]/,
  space: /[\t-\r ]/,
  upper: /[A-Z]/,
  xdigit: /[\dA-Fa-f]/,
};

export function bytesWhere(test: (byte: number) => boolean): number[] {
  const bytes = [];
  for (let byte = 0; byte < 256; byte++) if (test(byte)) bytes.push(byte);
  return bytes;
}

function charactersOf(text: string): Character[] {
  const written = toBytes(text).toString("latin1");
  return [...written.matchAll(/\\([0-3][0-7]{2}|[0-7]{1,2})|\\(.)|./gs)].map(([whole, octal, letter]) => {
    if (octal) return { byte: Number.parseInt(octal, 8), syntax: "\\" };
    if (letter) return { byte: (C_ESCAPES[letter] ?? letter).charCodeAt(0), syntax: "\\" };
    return { byte: whole.charCodeAt(0), syntax: whole };
  });
}

function repeatCount(digits: string): number {
  if (!/^(0[0-7]*|[1-9]\d*|)$/.test(digits)) throw usageError(`invalid repeat count '${digits}'`);
  return digits.startsWith("0") ? Number.parseInt(digits, 8) : Number(digits);
}

/** The piece in brackets at the start of `syntax`, and its length. `byteAt` gives the bytes behind that text. */
function bracketed(syntax: string, byteAt: (at: number) => number): [Piece, number] | undefined {
  const [named = "", kind, name = ""] = /^\[([:=])(.*?)\1\]/s.exec(syntax) ?? [];
  const pattern = kind === ":" && Object.hasOwn(CLASSES, name) ? CLASSES[name] : undefined;
  if (pattern) {
    return [
      { bytes: bytesWhere((byte) => pattern.test(String.fromCharCode(byte))), count: 1, className: name },
      named.length,
    ];
  }
  if (kind === "=" && name.length === 1) return [{ bytes: [byteAt(2)], count: 1, className: "=" }, named.length];
  if (kind && !/^\[.\*\d*\]/.test(syntax)) throw usageError(`invalid character class '${named}'`);
  const [repeated, digits = ""] = /^\[.\*([^\]\\]*)\]/s.exec(syntax) ?? [];
  return repeated ? [{ bytes: [byteAt(1)], count: repeatCount(digits) }, repeated.length] : undefined;
}

export function parseSet(text: string): Piece[] {
  const characters = charactersOf(text);
  const syntax = characters.map((character) => character.syntax).join("");
  const pieces: Piece[] = [];
  for (let at = 0; at < characters.length; ) {
    const byteAt = (offset: number): number => (characters[at + offset] as Character).byte;
    const special = syntax[at] === "[" ? bracketed(syntax.slice(at), byteAt) : undefined;
    if (special) {
      pieces.push(special[0]);
      at += special[1];
    } else if (syntax[at + 1] === "-" && at + 2 < characters.length) {
      const [low, high] = [byteAt(0), byteAt(2)];
      if (high < low) throw usageError(`the range '${String.fromCharCode(low, 0x2d, high)}' goes backwards`);
      pieces.push({ bytes: bytesWhere((byte) => byte >= low && byte <= high), count: 1 });
      at += 3;
    } else {
      pieces.push({ bytes: [byteAt(0)], count: 1 });
      at++;
    }
  }
  return pieces;
}

export function lengthOf(pieces: readonly Piece[]): number {
  return pieces.reduce((total, { bytes, count }) => total + bytes.length * count, 0);
}

/** The byte at a place in the string, which is never spelled out, as a repeat can be long. Past the end, its last. */
export function byteIn(pieces: readonly Piece[], place: number): number {
  let left = Math.min(place, lengthOf(pieces) - 1);
  for (const { bytes, count } of pieces) {
    if (left < bytes.length * count) return bytes[Math.floor(left / count)] as number;
    left -= bytes.length * count;
  }
  return 0;
}
