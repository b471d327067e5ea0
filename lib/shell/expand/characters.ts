/** What a character is: a byte, unless the locale is UTF-8. Strings hold decoded UTF-8 either way. */
import { fromBytes, toBytes } from "../../../base/bytes.ts";
import { isUtf8Locale } from "../../utilities/text/locale.ts";
import type { Shell } from "../shell.ts";

const NOT_ASCII = /[^\0-\x7f]/;
/** A lone byte is this plus its value. */
const LONE_BYTE = 0xdc00;

export function isAscii(text: string): boolean {
  return !NOT_ASCII.test(text);
}

function countsBytes({ variables }: Shell): boolean {
  const [LC_ALL, LC_CTYPE, LANG] = ["LC_ALL", "LC_CTYPE", "LANG"].map((name) => variables.get(name));
  return !isUtf8Locale({ LC_ALL, LC_CTYPE, LANG });
}

/** The same bytes, with one code point for each of the locale's characters. */
export function inCharacters(shell: Shell, text: string): string {
  if (isAscii(text) || !countsBytes(shell)) return text;
  const bytes = toBytes(text).toString("latin1");
  return bytes.replace(/[\x80-\xff]/g, (byte) => String.fromCharCode(LONE_BYTE + byte.charCodeAt(0)));
}

/** Undoes `inCharacters`, so that the same bytes are always the same string. */
export function recomposed(text: string): string {
  return text.isWellFormed() ? text : fromBytes(toBytes(text));
}

/** As `+`, where `more` may complete a UTF-8 sequence. */
export function appended(text: string, more: string): string {
  if (text === "") return more;
  return more !== "" && (more.charCodeAt(0) & 0xffc0) === LONE_BYTE + 0x80 ? recomposed(text + more) : text + more;
}
