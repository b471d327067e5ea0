/** The backslash escapes of `echo -e` and `printf`. Text here has one character for each byte. */
import { C_ESCAPES } from "./c-escapes.ts";

const LETTERS: Readonly<Record<string, string>> = { ...C_ESCAPES, e: "\x1b", "\\": "\\" };

/** `argument` is printf's `%b`. They differ in whether a leading zero counts as one of three octal digits. */
export type EscapeStyle = "echo" | "argument" | "format";

const FORMS: Readonly<Record<EscapeStyle, RegExp>> = {
  echo: /\\(?:(0[0-7]{0,3}|[1-7][0-7]{0,2})|x([\da-fA-F]{1,2})|(.))/gs,
  argument: /\\(?:(0[0-7]{0,3}|[1-7][0-7]{0,2})|x([\da-fA-F]{1,2})|(u[\da-fA-F]{4}|U[\da-fA-F]{8}|.))/gs,
  format: /\\(?:([0-7]{1,3})|x([\da-fA-F]{1,2})|(u[\da-fA-F]{4}|U[\da-fA-F]{8}|.))/gs,
};

export interface Expanded {
  readonly text: string;
  /** Whether `\c` ended the text, and so all output. */
  readonly cut: boolean;
}

function named(name: string, style: EscapeStyle): string | undefined {
  if (name.length === 1) return name === '"' && style !== "echo" ? name : LETTERS[name];
  const code = Number.parseInt(name.slice(1), 16);
  return code > 0x10ffff ? undefined : Buffer.from(String.fromCodePoint(code)).toString("latin1");
}

export function expandEscapes(source: string, style: EscapeStyle): Expanded {
  if (!source.includes("\\")) return { text: source, cut: false };
  let text = "";
  let done = 0;
  for (const { 0: all, 1: octal, 2: hex, 3: name, index } of source.matchAll(FORMS[style])) {
    text += source.slice(done, index);
    done = index + all.length;
    if (name === "c") return { text, cut: true };
    if (name !== undefined) text += named(name, style) ?? all;
    else text += String.fromCharCode(Number.parseInt(octal ?? hex ?? "", octal ? 8 : 16) & 0xff);
  }
  return { text: text + source.slice(done), cut: false };
}
