import { type Context, defineCommand, type Input } from "mkinitramfs/command";
import { errorCode, failureOf } from "../../base/failure.ts";
import { usageError } from "../../lib/command/options.ts";
import { openOperand } from "../../lib/utilities/files/needed-files.ts";
import { statusBehind, whileOpen } from "../../lib/utilities/files/open-files.ts";
import { caretNotation } from "../../lib/utilities/files/quoting.ts";
import { expectOperands } from "../../lib/utilities/files/usage.ts";
import { parseOffset } from "../../lib/utilities/text/count.ts";
import { NEWLINE } from "../../lib/utilities/text/lines.ts";

const OPTIONS = {
  verbose: { short: "l", help: "list every byte that differs: its number, and both values in octal" },
  silent: { short: "s", long: ["silent", "quiet"], help: "print nothing" },
  printBytes: { short: "b", help: "show the bytes that differ" },
  bytes: { short: "n", value: "COUNT", help: "compare at most COUNT bytes" },
  ignoreInitial: { short: "i", value: "SKIP1[:SKIP2]", help: "skip bytes at the start of the files" },
} as const;

/** The widest number of a byte, for inputs of unknown size. */
const MAX_DIGITS = 19;

/** One of the two files. */
class Side {
  readonly name: string;
  /** What is left after the skip, if that is known. */
  readonly size: number;
  readonly #input: Input;
  #skip: number;
  /** Read, and not yet compared. */
  bytes: Buffer = Buffer.alloc(0);

  constructor(name: string, input: Input, skip: number) {
    const status = statusBehind(input);
    this.name = name;
    this.size = status?.type === "file" ? Math.max(0, status.size - skip) : Infinity;
    this.#input = input;
    this.#skip = skip;
  }

  /** Leaves `bytes` empty only at the end of the file. */
  async fill(): Promise<void> {
    while (this.bytes.length === 0) {
      const chunk = await this.#input.read().catch((error: unknown) => Promise.reject(failureOf(this.name, error)));
      if (!chunk) return;
      this.bytes = chunk.subarray(this.#skip);
      this.#skip = Math.max(0, this.#skip - chunk.length);
    }
  }

  take(count: number): Buffer {
    const taken = this.bytes.subarray(0, count);
    this.bytes = this.bytes.subarray(count);
    return taken;
  }
}

function countLines(bytes: Buffer): number {
  let count = 0;
  for (let at = bytes.indexOf(NEWLINE); at >= 0; at = bytes.indexOf(NEWLINE, at + 1)) count++;
  return count;
}

function showBytes(x: number, y: number, withCharacters: boolean, width: number): string {
  const octal = (byte: number): string => byte.toString(8).padStart(3);
  if (!withCharacters) return `${octal(x)} ${octal(y)}`;
  return `${octal(x)} ${caretNotation(x).padEnd(width)} ${octal(y)} ${caretNotation(y)}`;
}

async function compare({ options, env, stdout, warn }: Context<typeof OPTIONS>, a: Side, b: Side): Promise<number> {
  const limit = options.bytes === undefined ? Infinity : parseOffset(options.bytes, "count");
  const longest = Math.min(limit, a.size, b.size);
  const width = longest === Infinity ? MAX_DIGITS : String(longest).length;
  const countsLines = !options.silent && !options.verbose;
  let [status, position, lines, endsLine] = [0, 0, 0, false];
  while (position < limit) {
    await a.fill();
    await b.fill();
    const count = Math.min(a.bytes.length, b.bytes.length, limit - position);
    if (count === 0) {
      if (a.bytes.length === b.bytes.length) break;
      const line = !countsLines ? "" : endsLine ? `, line ${lines}` : `, in line ${lines + 1}`;
      const place = position === 0 ? "which is empty" : `after byte ${position}${line}`;
      if (!options.silent) await warn(`EOF on ${(a.bytes.length === 0 ? a : b).name} ${place}`);
      return 1;
    }
    const [x, y] = [a.take(count), b.take(count)];
    if (!x.equals(y)) {
      if (options.silent) return 1;
      let list = "";
      for (let i = 0; i < count; i++) {
        const [p = 0, q = 0] = [x[i], y[i]];
        if (p === q) continue;
        if (!options.verbose) {
          // POSIX fixes the word only for its own locale.
          const unit =
            options.printBytes || !/^(C|POSIX)$/.test(env.LC_ALL || env.LC_MESSAGES || env.LANG || "C")
              ? "byte"
              : "char";
          const place = `${unit} ${position + i + 1}, line ${lines + countLines(x.subarray(0, i)) + 1}`;
          await stdout.write(
            `${a.name} ${b.name} differ: ${place}${options.printBytes ? ` is ${showBytes(p, q, true, 0)}` : ""}\n`,
          );
          return 1;
        }
        list += `${String(position + i + 1).padStart(width)} ${showBytes(p, q, options.printBytes, 4)}\n`;
      }
      await stdout.write(list);
      status = 1;
    }
    position += count;
    if (countsLines) lines += countLines(x);
    endsLine = x.at(-1) === NEWLINE;
  }
  return status;
}

export default defineCommand({
  summary: "compare two files byte by byte",
  operands: "FILE1 [FILE2 [SKIP1 [SKIP2]]]",
  options: OPTIONS,
  details: "The status is 0 if the files are the same, 1 if they differ, and 2 after an error.",
  errorStatus: 2,
  async run(context) {
    const { options, operands } = context;
    expectOperands(operands, 1, 4);
    if (options.verbose && options.silent) throw usageError("-l and -s cannot be combined");
    const [both = "0", second = both] = options.ignoreInitial?.split(":") ?? [];
    const [nameA = "-", nameB = "-", skipA = both, skipB = second] = operands;
    try {
      return await whileOpen(openOperand(context, nameA), (a) =>
        whileOpen(openOperand(context, nameB), async (b) => {
          if (a.stream === b.stream) return 0;
          return compare(
            context,
            new Side(nameA, a.stream, parseOffset(skipA, "count")),
            new Side(nameB, b.stream, parseOffset(skipB, "count")),
          );
        }),
      );
    } catch (error) {
      if (options.silent && (errorCode(error) === "ENOENT" || errorCode(error) === "EACCES")) return 2;
      throw error;
    }
  },
});
