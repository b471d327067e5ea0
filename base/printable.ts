import { maskUrls } from "./mask-urls.ts";

/** Control characters, bytes that are not UTF-8, and the marks that reorder text on a screen. */
const UNSAFE = /[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\udc80-\udcff]/gu;

/** Makes text from a config, a label or the network safe to show on one line of a terminal. */
export function printable(text: string): string {
  return text.replace(UNSAFE, (character) => {
    if (character === "\t") return " ";
    const code = character.charCodeAt(0);
    if (code > 0xff && code < 0xdc00) return `\\u${code.toString(16)}`;
    return `\\x${(code & 0xff).toString(16).padStart(2, "0")}`;
  });
}

/** As `printable`, for a message of several lines. The secrets in its URLs are masked. */
export function printableLines(text: string): string {
  return maskUrls(text).split("\n").map(printable).join("\n");
}

/** JSON that is safe to show. `JSON.stringify` leaves the controls of Latin-1 alone, and terminals obey them. */
export function printableJson(value: unknown, indent?: number): string {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `${JSON.stringify(value, null, indent).replace(UNSAFE, (each) => (each === "\n" ? each : escaped(each)))}\n`;
}
