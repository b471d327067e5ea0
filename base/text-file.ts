/** The one reader of files that people save: configs, scripts and lists. */
import { asBuffer, fromBytes } from "./bytes.ts";
import { Failure } from "./failure.ts";
import { readWithin } from "./read-file.ts";

const MAX_BYTES = 4 << 20;
const UTF16_MARKS: Readonly<Record<string, string>> = { fffe: "utf-16le", feff: "utf-16be" };
export const HOLDS_NUL = "holds a NUL byte, so it is binary, UTF-32, or UTF-16 without a byte-order mark";

function utf16EncodingOf(bytes: Uint8Array): string | undefined {
  return UTF16_MARKS[asBuffer(bytes).toString("hex", 0, 2)];
}

/**
 * The characters of a file, without its byte-order mark. Nothing is guessed: a file is UTF-16 only if its mark says so.
 * Any other is UTF-8, and the bytes in it that are not stay as they are, so that a path in Latin-1 finds its file.
 */
export function decodeFile(bytes: Uint8Array): string {
  const encoding = utf16EncodingOf(bytes);
  return (encoding ? new TextDecoder(encoding).decode(bytes) : fromBytes(bytes)).replace(/^\ufeff+/, "");
}

/** As `decodeFile`, with `\n` for every kind of line end. Throws if the file is not text; `name` is for that message. */
export function decodeText(bytes: Uint8Array, name: string): string {
  const whole = decodeFile(bytes).replace(/\r+\n?/g, "\n");
  // Files written by firmware tools and DOS editors end in NUL padding or a Ctrl-Z.
  let end = whole.length;
  while (whole[end - 1] === "\0" || whole[end - 1] === "\x1a") end--;
  const text = whole.slice(0, end);
  const at = text.search(utf16EncodingOf(bytes) ? /[\0\ufffd]/ : /\0/);
  if (at < 0) return text;
  const cause = text[at] === "\0" ? HOLDS_NUL : "begins as UTF-16, but this line is not UTF-16";
  throw new Failure("BAD_INPUT", `${name}:${text.slice(0, at).split("\n").length}: ${cause}; save it as UTF-8`);
}

/** A settings file of this machine, as `decodeText` gives it. `name` is for messages. */
export function readTextFile(path: string | Buffer, name: string = String(path), limit: number = MAX_BYTES): string {
  return decodeText(readWithin(limit, path, name), name);
}
