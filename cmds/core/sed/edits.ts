/** The commands that compute new text: `s`, `y` and `l`. */
import type { Match, Regex } from "../../../lib/regex/regex.ts";
import { escapeByte } from "../../../lib/utilities/text/c-escapes.ts";
import type { Charset } from "../../../lib/utilities/text/charset.ts";
import type { ReplacementPart, Substitution, Transliteration } from "./program.ts";

function expand(parts: readonly ReplacementPart[], match: Match): string {
  let text = "";
  for (const part of parts) text += typeof part === "number" ? (match[part] ?? "") : part;
  return text;
}

function expandWithCase(parts: readonly ReplacementPart[], match: Match, charset: Charset): string {
  const changed = (text: string, how: string): string =>
    /u/i.test(how) ? charset.upper(text) : /l/i.test(how) ? charset.lower(text) : text;
  let text = "";
  let lasting = "E";
  let once = "";
  for (const part of parts) {
    if (typeof part !== "object") {
      const piece = changed(expand([part], match), lasting);
      text += piece.replace(/^./su, (first) => changed(first, once));
      if (piece !== "") once = "";
    } else if (part.change === "l" || part.change === "u") once = part.change;
    else lasting = part.change;
  }
  return text;
}

/** The text after the substitution, or undefined if nothing was replaced. */
export function substitute(text: string, regex: Regex, how: Substitution, charset: Charset): string | undefined {
  if (how.template !== undefined) {
    if (!regex.test(text)) return undefined;
    const replaced = regex.replaceAllAtOnce(text, how.template);
    if (replaced !== undefined) return replaced;
  }
  let match = regex.exec(text);
  for (let count = 1; match && count < how.occurrence; count++) match = regex.execAfter(text, match);
  if (!match) return undefined;
  let result = "";
  let done = 0;
  while (match) {
    result += text.slice(done, match.index);
    result += how.changesCase ? expandWithCase(how.replacement, match, charset) : expand(how.replacement, match);
    done = match.index + match[0].length;
    match = how.global ? regex.execAfter(text, match) : undefined;
  }
  return result + text.slice(done);
}

/** The function that maps each character of `from` to the one at the same place in `to`. */
export function transliteration(from: readonly string[], to: readonly string[], charset: Charset): Transliteration {
  const mapping = new Map(from.map((character, i) => [character, to[i] ?? ""]));
  if (charset.utf8 && [...from, ...to].some((character) => character > "\x7f")) {
    return (text) => Array.from(text, (character) => mapping.get(character) ?? character).join("");
  }
  const table = new Uint8Array(256).map((_, byte) => mapping.get(String.fromCharCode(byte))?.charCodeAt(0) ?? byte);
  return (text) => {
    const bytes = charset.encode(text);
    for (let i = 0; i < bytes.length; i++) bytes[i] = table[bytes[i] as number] as number;
    return charset.decode(bytes);
  };
}

/** What `l` prints. A width of 0 or 1 means that lines are not folded. */
export function unambiguous(bytes: Buffer, width: number): string {
  let text = "";
  let column = 0;
  for (const byte of bytes) {
    const plain = byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte).replace("\\", "\\\\") : undefined;
    const shown = plain ?? escapeByte(byte);
    if (width > 1 && column + shown.length >= width) {
      text += "\\\n";
      column = 0;
    }
    text += shown;
    column += shown.length;
  }
  return `${text}$`;
}
