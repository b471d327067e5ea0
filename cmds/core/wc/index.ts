import { fstatSync, statSync } from "node:fs";
import { defineCommand } from "mkinitramfs/command";
import { type AnyContext, forEachInput } from "../../../lib/command/operands.ts";
import { descriptorBehind } from "../../../lib/utilities/files/open-files.ts";
import { isUtf8Locale } from "../../../lib/utilities/text/locale.ts";
import { scan, skipBytes } from "../../../lib/utilities/text/streams.ts";
import { type Counts, Tally } from "./tally.ts";

const COLUMNS = ["lines", "words", "chars", "bytes", "maxLineLength"] as const;
const STREAM_WIDTH = 7;

/** Undefined for a stream, whose size is not known before it is read. */
function sizeOf(context: AnyContext, name: string): number | undefined {
  try {
    const fd = descriptorBehind(context.stdin);
    const stats = name !== "-" ? statSync(context.path(name)) : fd === undefined ? undefined : fstatSync(fd);
    return stats?.isFile() ? stats.size : undefined;
  } catch {
    // It is reported when it is opened.
    return 0;
  }
}

/** As GNU wc does, the columns are made wide enough for the files' total size. */
function columnWidth(context: AnyContext, names: readonly string[]): number {
  const sizes = names.map((name) => sizeOf(context, name));
  const total = sizes.reduce((sum: number, size) => sum + (size ?? 0), 0);
  return Math.max(String(total).length, sizes.includes(undefined) ? STREAM_WIDTH : 1);
}

export default defineCommand({
  summary: "count lines, words and bytes",
  operands: "[FILE]...",
  options: {
    lines: { short: "l", help: "count newlines" },
    words: { short: "w", help: "count words" },
    chars: { short: "m", help: "count characters" },
    bytes: { short: "c", help: "count bytes" },
    maxLineLength: { short: "L", help: "give the width of the widest line" },
  },
  details: `The counts come in the order above; the default is -lwc. Characters are bytes, unless the locale is UTF-8.
A word needs at least one printable character.`,
  async run(context) {
    const { options, operands, stdout, env } = context;
    const asked = COLUMNS.filter((column) => options[column]);
    const columns = asked.length > 0 ? asked : (["lines", "words", "bytes"] as const);
    const names = operands.length > 0 ? operands : ["-"];
    const width = columns.length === 1 && names.length === 1 ? 1 : columnWidth(context, names);
    const print = (counts: Counts, label: string): Promise<void> =>
      stdout.write(`${columns.map((column) => String(counts[column]).padStart(width)).join(" ")}${label}\n`);
    const total = new Tally([], false).counts;
    const status = await forEachInput(context, names, async (input, name) => {
      const tally = new Tally(columns, isUtf8Locale(env));
      const { counts } = tally;
      try {
        if (columns.join() === "bytes") counts.bytes = await skipBytes(input, Infinity);
        else await scan(input, context.signal, (chunk) => tally.add(chunk));
      } finally {
        // What could be opened has its line, even if it cannot be read.
        await print(counts, operands.length > 0 ? ` ${name}` : "");
      }
      for (const column of columns) {
        total[column] =
          column === "maxLineLength" ? Math.max(total[column], counts[column]) : total[column] + counts[column];
      }
    });
    if (names.length > 1) await print(total, " total");
    return status;
  },
});
