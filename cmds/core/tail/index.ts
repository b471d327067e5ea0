import { readSync } from "node:fs";
import { defineCommand } from "mkinitramfs/command";
import { forEachInput } from "../../../lib/command/operands.ts";
import { usageError } from "../../../lib/command/options.ts";
import { shareTime } from "../../../lib/command/share-time.ts";
import type { Input } from "../../../lib/command/streams.ts";
import { seek } from "../../../lib/linux/descriptors.ts";
import { chooseWord } from "../../../lib/utilities/files/usage.ts";
import { parseCount } from "../../../lib/utilities/text/count.ts";
import {
  type Amount,
  amountOf,
  COMMON_OPTIONS,
  firstPart,
  headings,
  holdLastPart,
  lastPartFinder,
  UNITS_HELP,
} from "../../../lib/utilities/text/ends.ts";
import { delimiterOf } from "../../../lib/utilities/text/lines.ts";
import { fixedSeparators, writeReversed } from "../../../lib/utilities/text/reverse.ts";
import { type Extent, extentOf, skipBytes } from "../../../lib/utilities/text/streams.ts";
import { parseDuration } from "../../../lib/utilities/time/duration.ts";
import { follow } from "./follow.ts";

const BLOCK_SIZE = 32 * 1024;

/** `-5`, `+5`, `-5c` and `-5f`, as the first argument or after plain flags. */
function rewrite(args: readonly string[]): readonly string[] {
  const at = args.findIndex((arg) => !/^-[fFqrv]+$/.test(arg));
  const [, sign, count, unit, flag] = /^([+-])(\d*)([bcl]?)([fr]?)$/.exec(args[at] ?? "") ?? [];
  if (sign === undefined || (sign === "-" && count === "" && unit !== "b" && unit !== "l")) return args;
  const amount = `${sign}${count || 10}${unit === "b" ? unit : ""}`;
  return args.toSpliced(at, 1, unit === "b" || unit === "c" ? "-c" : "-n", amount, ...(flag ? [`-${flag}`] : []));
}

async function startOfLastPart({ fd, start, end }: Extent, amount: Amount, signal: AbortSignal): Promise<number> {
  if (amount.delimiter === undefined) return Math.max(start, end - amount.count);
  const find = lastPartFinder(amount);
  const block = Buffer.allocUnsafe(Math.min(BLOCK_SIZE, end - start));
  for (let to = end; to > start; to -= BLOCK_SIZE) {
    await shareTime(signal);
    const from = Math.max(start, to - BLOCK_SIZE);
    const found = find(block.subarray(0, readSync(fd, block, 0, to - from, from)));
    if (found >= 0) return from + found;
  }
  return start;
}

async function* lastPart(input: Input, amount: Amount, signal: AbortSignal): AsyncGenerator<Buffer> {
  if (amount.sign !== "+") {
    const extent = extentOf(input);
    if (!extent) return yield* await holdLastPart(input, amount);
    seek(extent.fd, await startOfLastPart(extent, amount, signal), "start");
  } else if (amount.delimiter === undefined) {
    await skipBytes(input, amount.count - 1);
  } else {
    for await (const _ of firstPart(input, { ...amount, count: amount.count - 1 }));
  }
  yield* input;
}

export default defineCommand({
  summary: "print the end of files",
  operands: "[FILE]...",
  options: {
    lines: { short: "n", value: "[+]COUNT", help: "print the last COUNT lines (10), or with + from line COUNT on" },
    bytes: { short: "c", value: "[+]COUNT", help: "print the last COUNT bytes, or with + from byte COUNT on" },
    f: { help: "go on printing what is added to the files" },
    F: { help: "as --follow=name --retry" },
    follow: {
      value: "HOW",
      implied: "descriptor",
      help: "as -f; if HOW is name, change to a file that takes the name",
    },
    retry: { help: "when following, wait for a file that cannot be opened" },
    sleepInterval: { short: "s", value: "SECONDS", help: "when following, look this often (0.1)" },
    pid: { value: "PID", help: "stop following when this process has ended" },
    r: { help: "print the lines last first: all of them, unless -n is given" },
    ...COMMON_OPTIONS,
  },
  details: `${UNITS_HELP}\n-COUNT or +COUNT as the first argument is a value for -n. A pipe on standard input is not followed.`,
  rewrite,
  async run(context) {
    const { options, given, operands, stdout, signal } = context;
    const delimiter = delimiterOf(options);
    const asked = amountOf(given, delimiter);
    const amount = options.r && options.lines === undefined ? { ...asked, count: Infinity } : asked;
    const heading = headings(given, operands.length);
    const how = options.F ? "name" : (options.follow ?? (options.f ? "descriptor" : undefined));
    if (options.r && (how !== undefined || options.bytes !== undefined))
      throw usageError("-r goes with neither -c nor -f");
    if (how !== undefined) {
      return follow(context, {
        heading,
        firstOutput: (input) => lastPart(input, amount, signal),
        byName: chooseWord("--follow", how, { name: true, descriptor: false }),
        retry: options.F || options.retry,
        intervalMs: parseDuration(options.sleepInterval ?? "0.1"),
        pid: options.pid === undefined ? undefined : parseCount(options.pid, "process id", 1),
      });
    }
    if (options.retry || options.pid !== undefined) await context.warn("--retry and --pid mean nothing without -f");
    return forEachInput(context, operands, async (input, name) => {
      await stdout.write(heading(name));
      const reversed: Buffer[] = [];
      for await (const chunk of lastPart(input, amount, signal)) {
        if (options.r) reversed.push(chunk);
        else await stdout.write(chunk);
      }
      const held = Buffer.concat(reversed);
      await writeReversed(stdout, held, fixedSeparators(held, Buffer.of(delimiter)));
    });
  },
});
