/** The control characters that C writes as a backslash and a letter. */

const FIRST = 7;
const LETTERS = "abtnvfr";

/** The characters, by their letters. */
export const C_ESCAPES: Readonly<Record<string, string>> = Object.fromEntries(
  [...LETTERS].map((letter, i) => [letter, String.fromCharCode(FIRST + i)]),
);

/** A backslash, and then the byte's letter or else three octal digits. */
export function escapeByte(byte: number): string {
  return `\\${LETTERS[byte - FIRST] ?? byte.toString(8).padStart(3, "0")}`;
}
