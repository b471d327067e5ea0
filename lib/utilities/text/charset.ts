/** Text as the locale sees it: a string with one character for each byte, or for each UTF-8 sequence. */
import { fromBytes, toBytes } from "../../../base/bytes.ts";
import { isUtf8Locale } from "./locale.ts";

export interface Charset {
  readonly utf8: boolean;
  decode(bytes: Buffer): string;
  encode(text: string): Buffer;
  /** From a string as commands get them, such as an operand. */
  fromArgument(argument: string): string;
  /** To a string as commands use them, such as a file name or a message. */
  toArgument(text: string): string;
  /** Something to count and index by characters. */
  characters(text: string): string | string[];
  upper(text: string): string;
  lower(text: string): string;
}

const NOT_ASCII = /[^\0-\x7f]/;
const ASTRAL = /[\ud800-\udbff]/;
const upper = (text: string): string => text.toUpperCase();
const lower = (text: string): string => text.toLowerCase();

export const BYTES: Charset = {
  utf8: false,
  decode: (bytes) => bytes.toString("latin1"),
  encode: (text) => Buffer.from(text, "latin1"),
  fromArgument: (argument) => (NOT_ASCII.test(argument) ? toBytes(argument).toString("latin1") : argument),
  toArgument: (text) => (NOT_ASCII.test(text) ? fromBytes(Buffer.from(text, "latin1")) : text),
  characters: (text) => text,
  upper: (text) => (NOT_ASCII.test(text) ? text.replace(/[a-z]+/g, upper) : upper(text)),
  lower: (text) => (NOT_ASCII.test(text) ? text.replace(/[A-Z]+/g, lower) : lower(text)),
};

/** One character for one, as in the C library: `ß` does not become `SS`. */
function changeCase(text: string, change: (text: string) => string): string {
  if (!NOT_ASCII.test(text)) return change(text);
  return text.replace(/./gsu, (one) => (change(one).length === one.length ? change(one) : one));
}

const UTF8: Charset = {
  utf8: true,
  decode: fromBytes,
  encode: toBytes,
  fromArgument: (argument) => argument,
  toArgument: (text) => text,
  characters: (text) => (ASTRAL.test(text) ? [...text] : text),
  upper: (text) => changeCase(text, upper),
  lower: (text) => changeCase(text, lower),
};

export function charsetOf(env: Readonly<Record<string, string>>): Charset {
  return isUtf8Locale(env) ? UTF8 : BYTES;
}

/** As `slice`, counting characters. */
export function sliceCharacters(charset: Charset, text: string, start: number, end?: number): string {
  const part = charset.characters(text).slice(start, end);
  return typeof part === "string" ? part : part.join("");
}

/** How many bytes at the end are the start of a UTF-8 sequence that goes on. */
export function unfinishedLength(bytes: Buffer): number {
  for (let length = 1; length <= 3; length++) {
    const byte = bytes[bytes.length - length] ?? 0;
    if (byte >= 0xc0) return length < (byte < 0xe0 ? 2 : byte < 0xf0 ? 3 : 4) ? length : 0;
    if (byte < 0x80) break;
  }
  return 0;
}
