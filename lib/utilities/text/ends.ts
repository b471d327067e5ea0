/** What `head` and `tail` share: finding where the first or last lines or bytes of a stream end. */
import type { GivenOption } from "../../command/options.ts";
import type { Input } from "../../command/streams.ts";
import { parseSize } from "../../text/size.ts";
import { lastChoice } from "../files/usage.ts";
import { countRecordEnds, ZERO_TERMINATED } from "./lines.ts";
import { firstBytes } from "./streams.ts";

export interface Amount {
  readonly count: number;
  /** What ends a line. Undefined if bytes are counted. */
  readonly delimiter: number | undefined;
  readonly sign: string;
}

export const COMMON_OPTIONS = {
  quiet: { short: "q", long: ["quiet", "silent"], help: "never print file names" },
  verbose: { short: "v", help: "always print file names" },
  zeroTerminated: ZERO_TERMINATED,
} as const;

export const UNITS_HELP = "COUNT may end in b (512), k, M, G (powers of 1024) or kB, MB, GB (powers of 1000).";

/** What the last `-c` or `-n` asks for. */
export function amountOf(given: readonly GivenOption[], delimiter: number): Amount {
  const { key = "lines", value = "10" } = given.findLast(({ key }) => key === "lines" || key === "bytes") ?? {};
  const [, sign = "", digits = ""] = /^\s*([+-]?)(.*)$/s.exec(value) ?? [];
  return { sign, count: parseSize(digits, `number of ${key}`), delimiter: key === "lines" ? delimiter : undefined };
}

/** Returns the function that gives the heading for each file in turn, which is empty if none is wanted. */
export function headings(given: readonly GivenOption[], files: number): (name: string) => string {
  const wanted = lastChoice(given, { quiet: false, verbose: true }) ?? files > 1;
  let printed = 0;
  return (name) => (wanted ? `${printed++ ? "\n" : ""}==> ${name === "-" ? "standard input" : name} <==\n` : "");
}

/** Yields the first lines or bytes, and leaves the rest in the stream. */
export async function* firstPart(input: Input, { count, delimiter }: Amount): AsyncGenerator<Buffer> {
  if (delimiter === undefined) return yield* firstBytes(input, count);
  for (let left = count; left > 0; ) {
    const chunk = await input.read();
    if (!chunk) return;
    let end = 0;
    while (left > 0 && end < chunk.length) if (chunk[end++] === delimiter) left--;
    input.unread(chunk.subarray(end));
    yield chunk.subarray(0, end);
  }
}

/** Returns a function to be given chunks from the last one backwards. It says where the last part starts, or -1. */
export function lastPartFinder({ count, delimiter }: Amount): (chunk: Buffer) => number {
  let left = count;
  let isLastChunk = true;
  return (chunk) => {
    if (delimiter === undefined || count === 0) {
      left -= chunk.length;
      return left > 0 ? -1 : 0 - left;
    }
    // The very last byte belongs to the last line, whether it is a delimiter or not.
    for (let at = chunk.length - (isLastChunk ? 2 : 1); at >= 0; at--) {
      if (chunk[at] === delimiter && --left === 0) return at + 1;
    }
    isLastChunk = false;
    return -1;
  };
}

/** Reads to the end, passes on all but the last lines or bytes, and returns those. It holds little more than them. */
export async function holdLastPart(
  input: Input,
  amount: Amount,
  passOn?: (chunk: Buffer) => Promise<void>,
): Promise<Buffer[]> {
  const held = new Set<{ chunk: Buffer; units: number }>();
  let total = 0;
  for await (const chunk of input) {
    const units = amount.delimiter === undefined ? chunk.length : countRecordEnds(chunk, amount.delimiter);
    held.add({ chunk, units });
    total += units;
    for (const oldest of held) {
      if (total - oldest.units <= amount.count) break;
      held.delete(oldest);
      total -= oldest.units;
      await passOn?.(oldest.chunk);
    }
  }
  const before = [...held].map(({ chunk }) => chunk);
  const last: Buffer[] = [];
  const find = lastPartFinder(amount);
  for (let chunk = before.pop(); chunk; chunk = before.pop()) {
    const start = find(chunk);
    last.push(chunk.subarray(Math.max(start, 0)));
    if (start < 0) continue;
    for (const part of [...before, chunk.subarray(0, start)]) await passOn?.(part);
    break;
  }
  return last.reverse();
}
