/** The work of the `printf` command, which the shell also has built in. */
import { expectedCause } from "../../../base/failure.ts";
import { usageError } from "../../command/options.ts";
import { quoted } from "../files/quoting.ts";
import { BYTES } from "./charset.ts";
import { type Expanded, expandEscapes } from "./echo-escapes.ts";
import { isUtf8Locale } from "./locale.ts";
import {
  FormatFailure,
  formatFloat,
  formatInteger,
  padField,
  readDirective,
  readFloat,
  type WrittenDirective,
  withStars,
} from "./printf.ts";

const FLUSH_SIZE = 64 * 1024;
const INT64_LIMIT = 1n << 63n;

type Environment = Readonly<Record<string, string>>;

export interface PrintfPart {
  readonly output: Buffer;
  /** Messages for standard error. Any at all make the status 1. */
  readonly errors: readonly string[];
}

/** The arguments after the format, one character for each byte. Those that are missing count as empty. */
class Arguments {
  readonly complaints: string[] = [];
  readonly #env: Environment;
  readonly #all: readonly string[];
  used = 0;

  constructor(all: readonly string[], env: Environment) {
    this.#all = all;
    this.#env = env;
  }

  text(): string {
    return BYTES.fromArgument(this.#all[this.used++] ?? "");
  }

  integer(signed: boolean): bigint {
    const text = this.text();
    const code = this.#quotedCharacter(text);
    if (code !== undefined) return BigInt(code);
    const [all = "", sign, hex, octal, decimal] = /^[ \t-\r]*([-+]?)(?:(0x[\da-f]+)|(0[0-7]*)|(\d+))/i.exec(text) ?? [];
    this.#checkRead(text, all.length);
    const magnitude = BigInt(hex ?? decimal ?? `0o${octal ?? 0}`);
    const negative = sign === "-";
    const most = signed ? INT64_LIMIT - (negative ? 0n : 1n) : INT64_LIMIT * 2n - 1n;
    if (magnitude <= most) return negative ? -magnitude : magnitude;
    this.complaints.push(`'${text}': Numerical result out of range`);
    return negative && signed ? -most : most;
  }

  float(): number {
    const text = this.text();
    const code = this.#quotedCharacter(text);
    if (code !== undefined) return code;
    const { value, length } = readFloat(text);
    this.#checkRead(text, length);
    return value;
  }

  #quotedCharacter(text: string): number | undefined {
    if (!/^['"]./s.test(text)) return undefined;
    const wide = isUtf8Locale(this.#env) ? BYTES.toArgument(text) : text;
    return (wide.slice(1, 3).isWellFormed() ? wide : text).codePointAt(1);
  }

  #checkRead(text: string, length: number): void {
    if (length === text.length) return;
    this.complaints.push(`'${text}': ${length === 0 ? "expected a numeric value" : "value not completely converted"}`);
  }
}

/** The text as one word for a shell. */
function shellQuoted(text: string): string {
  if (/^[\w%+,./:@\]-][\w%+,./:@\]{}~#-]*$/.test(text)) return text;
  return BYTES.fromArgument(quoted(BYTES.toArgument(text)));
}

function convert(written: WrittenDirective, args: Arguments): Expanded {
  const directive = withStars(written, () => Number(args.integer(true)));
  const { letter, precision } = directive;
  const padded = (text: string, cut = false): Expanded => ({ text: padField(directive, text), cut });
  if (written.source === "%%") return padded("%");
  if (letter === "s") return padded(args.text().slice(0, precision));
  if (letter === "c") return padded(args.text()[0] ?? "\0");
  if (letter === "q") return padded(shellQuoted(args.text()));
  if (letter === "b") {
    const { text, cut } = expandEscapes(args.text(), "argument");
    return padded(text.slice(0, precision), cut);
  }
  if (/[diouxX]/.test(letter)) return padded(formatInteger(directive, args.integer("di".includes(letter))));
  if (/[aefg]/i.test(letter)) return padded(formatFloat(directive, args.float()));
  throw new FormatFailure("BAD_INPUT", `${written.source}: invalid conversion specification`);
}

function parseFormat(format: string): (Expanded | WrittenDirective)[] {
  const pieces = [];
  for (let at = 0; at < format.length; ) {
    if (format[at] === "%") {
      const directive = readDirective(format, at);
      pieces.push(directive);
      at += directive.source.length;
    } else {
      const percent = format.indexOf("%", at);
      const end = percent < 0 ? format.length : percent;
      pieces.push(expandEscapes(format.slice(at, end), "format"));
      at = end;
    }
  }
  return pieces;
}

/** The output in parts of bounded size, nearly always one. Only a missing format is thrown. */
export function* printfParts(operands: readonly string[], env: Environment): Generator<PrintfPart> {
  const [format, ...rest] = operands.slice(operands[0] === "--" ? 1 : 0);
  if (format === undefined) throw usageError("missing format");
  const args = new Arguments(rest, env);
  let pending = "";
  try {
    const pieces = parseFormat(BYTES.fromArgument(format));
    let cut = false;
    do {
      for (const piece of pieces) {
        const result = "letter" in piece ? convert(piece, args) : piece;
        pending += result.text;
        cut = result.cut;
        if (cut) break;
        if (pending.length < FLUSH_SIZE) continue;
        yield { output: BYTES.encode(pending), errors: [] };
        pending = "";
      }
    } while (!cut && args.used > 0 && args.used < rest.length);
  } catch (error) {
    args.complaints.push(expectedCause(error));
  }
  yield { output: BYTES.encode(pending), errors: args.complaints.map(BYTES.toArgument) };
}
