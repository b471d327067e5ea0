/** The text of a script, and reading its smallest parts. */
import type { Failure } from "../../../base/failure.ts";
import { byteEscapes } from "../../../lib/regex/escapes.ts";
import { ScriptSource } from "../../../lib/utilities/text/script-source.ts";

export class ScriptText extends ScriptSource {
  at = 0;

  override error(message: string, at: number = this.at): Failure {
    return super.error(message + (this.text.includes("\r\n") ? " (the script has CRLF line ends)" : ""), at);
  }

  /** The next character, or nothing at the end. */
  peek(): string {
    const code = this.text.codePointAt(this.at);
    return code === undefined ? "" : String.fromCodePoint(code);
  }

  next(): string {
    const character = this.peek();
    this.at += character.length;
    return character;
  }

  /** Takes what a sticky pattern matches here, which may be nothing. */
  take(pattern: RegExp): string {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0] ?? "";
    this.at += found.length;
    return found;
  }

  skipBlanks(): void {
    this.take(/[ \t\r\f\v]*/y);
  }

  number(): number | undefined {
    this.skipBlanks();
    const digits = this.take(/\d+/y);
    return digits ? Number(digits) : undefined;
  }

  restOfLine(): string {
    this.skipBlanks();
    return this.take(/[^\n]*/y);
  }

  /** Takes an escape such as `\n` or `\x41`, if one is next. */
  byteEscape(): string | undefined {
    const found = byteEscapes(this.text, this.at, "sed");
    if (!found) return undefined;
    this.at = found.end;
    return this.charset.decode(found.bytes);
  }
}
