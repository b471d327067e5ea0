import { byteEscapes } from "../../../lib/regex/escapes.ts";
import type { Charset } from "../../../lib/utilities/text/charset.ts";
import { readFloat } from "../../../lib/utilities/text/printf.ts";
import type { ScriptSource } from "../../../lib/utilities/text/script-source.ts";
import { BUILTINS } from "./syntax.ts";

const MAX_DEPTH = 1000;
const KEYWORDS = new Set(
  `BEGIN END break continue delete do else exit for func function getline if in next nextfile print printf return
  while`.split(/\s+/),
);
const SPACE = /(?:[ \t\r\f\v]+|\\\r?\n|#[^\n]*)*/y;
const TOKEN =
  /([A-Za-z_]\w*)|(0[xX][\da-fA-F]+|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|\*\*=?|[-+*/%^<>=!]=|\+\+|--|&&|\|\||>>|!~|.?/sy;
const STRING = /"((?:[^"\\\n]+|\\\r?\n|\\.)*)("?)/y;
const REGEX = /\/((?:\\\r?\n|\\.|\[\^?\]?(?:\[:\w+:\]|\\.|[^\]\\\n])*\]|[^/\\\n])*)(\/?)/y;

export interface Token {
  /** `name`, `call` (a name with `(` directly after it), `builtin`, `number`, `string`, `end`, or else the text. */
  readonly type: string;
  readonly text: string;
  readonly at: number;
  readonly end: number;
}

/** A backslash that starts no escape stays, so that `"\."` can serve as a regular expression. */
export function unescapeString(text: string, charset: Charset): string {
  let result = "";
  let done = 0;
  for (let at = text.indexOf("\\"); at >= 0; at = text.indexOf("\\", done)) {
    const found = byteEscapes(text, at, "awk");
    const [all = "", quoted] = /^\\(?:\r?\n|(["/\\]))?/.exec(text.slice(at, at + 3)) ?? [];
    result += text.slice(done, at) + (found ? charset.decode(found.bytes) : (quoted ?? (all === "\\" ? all : "")));
    done = found?.end ?? at + all.length;
  }
  return result + text.slice(done);
}

export function numberValue(text: string): number {
  return /^0[0-7]+$/.test(text) ? Number.parseInt(text, 8) : readFloat(text).value;
}

/** Reads one token ahead, and no further, because only the parser knows whether a slash starts a regular expression. */
export class Lexer {
  token: Token;
  readonly source: ScriptSource;
  #depth = 0;

  constructor(source: ScriptSource) {
    this.source = source;
    this.token = this.#scan(0);
  }

  next(): Token {
    const { token } = this;
    this.token = this.#scan(token.end);
    return token;
  }

  sees(...types: string[]): boolean {
    return types.includes(this.token.type);
  }

  take(...types: string[]): Token | undefined {
    return types.includes(this.token.type) ? this.next() : undefined;
  }

  expect(...types: string[]): Token {
    if (!this.sees(...types)) throw this.unexpected();
    return this.next();
  }

  skipNewlines(): void {
    while (this.take("\n"));
  }

  /** Reads the current token, a slash, again as the start of a regular expression. */
  takeRegex(): string {
    const [all, source = "", closed] = this.#match(REGEX, this.token.at);
    if (!closed) throw this.error("unterminated regular expression");
    this.token = this.#scan(this.token.at + all.length);
    return source.replace(/\\(\r?\n|.)/g, (pair) => (pair.endsWith("\n") ? "" : pair));
  }

  /** Bounds the parser's recursion. */
  nested<T>(parse: () => T): T {
    if (++this.#depth > MAX_DEPTH) throw this.error(`the program is nested more than ${MAX_DEPTH} deep`);
    const result = parse();
    this.#depth--;
    return result;
  }

  error(message: string, at: number = this.token.at): Error {
    return this.source.error(message, at);
  }

  unexpected(): Error {
    const { type, at, end } = this.token;
    const what = type === "end" ? "end of program" : type === "\n" ? "newline" : `'${this.source.text.slice(at, end)}'`;
    return this.error(`syntax error: unexpected ${what}`);
  }

  #match(pattern: RegExp, at: number): RegExpExecArray {
    pattern.lastIndex = at;
    return pattern.exec(this.source.text) as RegExpExecArray;
  }

  #scan(from: number): Token {
    const at = from + this.#match(SPACE, from)[0].length;
    const [text, name, number] = this.#match(TOKEN, at);
    const end = at + text.length;
    if (text === '"') {
      const [all, content = "", closed] = this.#match(STRING, at);
      if (!closed) throw this.error("unterminated string", at);
      return { type: "string", text: unescapeString(content, this.source.charset), at, end: at + all.length };
    }
    let type = number ? "number" : text.replace("**", "^") || "end";
    if (name && !KEYWORDS.has(name)) {
      type = BUILTINS.has(name) ? "builtin" : this.source.text[end] === "(" ? "call" : "name";
    }
    return { type, text, at, end };
  }
}
