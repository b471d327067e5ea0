/** File names in output, in the forms that GNU's tools use. Valid UTF-8 is printable, whatever the locale. */
import { toBytes } from "../../../base/bytes.ts";
import { escapeByte } from "../text/c-escapes.ts";

const UNPRINTABLE = /[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\udc80-\udcff]+/gu;

function escapeBytes(text: string): string {
  return [...toBytes(text)].map(escapeByte).join("");
}

/** With C's backslash escapes. `special` matches the printable characters that get a backslash. */
export function escaped(name: string, special: RegExp = /\\/g): string {
  return name.replace(special, "\\$&").replace(UNPRINTABLE, escapeBytes);
}

/** With a question mark for each character that cannot be shown. */
export function masked(name: string): string {
  return name.replace(UNPRINTABLE, (run) => "?".repeat(run.length));
}

/** In quotes, as a shell would read it. */
export function quoted(name: string): string {
  if (name.includes("'") && !/["$`\\!]/.test(name) && masked(name) === name) return `"${name}"`;
  const text = name.replaceAll("'", "'\\''").replace(UNPRINTABLE, (run) => `'$'${escapeBytes(run)}''`);
  return masked(name.slice(-1)) === name.slice(-1) ? `'${text}'` : `'${text.slice(0, -1)}`;
}

/** A byte as `cat -v` shows it: `a`, `^A` or `M-^A`. */
export function caretNotation(byte: number): string {
  const low = byte & 0x7f;
  const isControl = low < 0x20 || low === 0x7f;
  return (byte > 0x7f ? "M-" : "") + (isControl ? "^" : "") + String.fromCharCode(isControl ? low ^ 0x40 : low);
}
