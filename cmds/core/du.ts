import { defineCommand } from "mkinitramfs/command";
import { usageError } from "../../lib/command/options.ts";
import { identityOf, STAT_BLOCK } from "../../lib/files/status.ts";
import { wildcardMatcher } from "../../lib/text/wildcard.ts";
import { baseName } from "../../lib/utilities/files/names.ts";
import { Problems } from "../../lib/utilities/files/problems.ts";
import { lastChoice } from "../../lib/utilities/files/usage.ts";
import { type Entry, walk } from "../../lib/utilities/files/walk.ts";
import { defaultUnit, sizeInUnits } from "../../lib/utilities/text/block-size.ts";
import { parseCount } from "../../lib/utilities/text/count.ts";

export default defineCommand({
  summary: "show the disk space that files use",
  operands: "[FILE]...",
  options: {
    all: { short: "a", help: "list files too, not just directories" },
    summarize: { short: "s", help: "list only the operands" },
    maxDepth: { short: "d", value: "N", help: "list only what is at most N levels down" },
    total: { short: "c", help: "end with the sum" },
    separateDirs: { short: "S", help: "leave subdirectories out of a directory's figure" },
    countLinks: { short: "l", help: "count a file once for each of its names" },
    oneFileSystem: { short: "x", help: "stay out of other file systems" },
    exclude: { value: "PATTERN", multiple: true, help: "leave out the files that match" },
    dereferenceArgs: { short: "HD", help: "follow the symbolic links that are operands" },
    dereference: { short: "L", help: "follow all symbolic links" },
    noDereference: { short: "P", help: "follow no symbolic links (the default)" },
    apparentSize: { help: "count the length of files, not their blocks" },
    bytes: { short: "b", help: "as --apparent-size -B 1" },
    blockSize: { short: "B", value: "SIZE", help: "count in units of SIZE" },
    k: { help: "count in KiB (the default)" },
    m: { help: "count in MiB" },
    humanReadable: { short: "h", help: "show sizes as 1.5K or 23M" },
    si: { help: "as -h, in powers of 1000" },
    null: { short: "0", help: "end each line with NUL" },
  },
  async run(context) {
    const { options, given, operands } = context;
    const maxDepth =
      options.maxDepth === undefined ? (options.summarize ? 0 : Infinity) : parseCount(options.maxDepth, "depth");
    if (options.summarize && (options.all || maxDepth > 0)) throw usageError("-s cannot be combined with -a or -d");
    const units = {
      bytes: "1",
      blockSize: options.blockSize,
      k: "1K",
      m: "1M",
      humanReadable: "human-readable",
      si: "si",
    };
    const show = sizeInUnits(lastChoice(given, units) ?? defaultUnit(context.env));
    const print = (bytes: number, name: string): Promise<void> =>
      context.stdout.write(`${show(bytes)}\t${name}${options.null ? "\0" : "\n"}`);
    const follow = lastChoice(given, { dereferenceArgs: "operands", dereference: "always", noDereference: "never" });
    const excluded = options.exclude.map((pattern) => wildcardMatcher(pattern));
    const mayMeetAgain = operands.length > 1 || follow === "always";
    const seen = new Set<string>();
    const sums = new Map<Entry, number>();
    let total = 0;
    const problems = new Problems(context);
    const enter = (entry: Entry): boolean => {
      if (excluded.some((matches) => matches(entry.name) || matches(baseName(entry.name)))) return false;
      const status = entry.strictStatus;
      if (options.oneFileSystem && status.dev !== entry.root.status.dev) return false;
      if (!options.countLinks && (mayMeetAgain || (status.links > 1 && status.type !== "directory"))) {
        if (seen.has(identityOf(status))) return false;
        seen.add(identityOf(status));
      }
      const size = options.apparentSize || options.bytes ? status.size : status.blocks * STAT_BLOCK;
      sums.set(entry, size);
      total += size;
      return true;
    };
    const leave = async (entry: Entry): Promise<void> => {
      const { parent, depth, type } = entry;
      const sum = sums.get(entry);
      if (sum === undefined) return;
      sums.delete(entry);
      if (parent && !(options.separateDirs && type === "directory")) sums.set(parent, (sums.get(parent) ?? 0) + sum);
      if (depth <= maxDepth && (options.all || type === "directory" || !parent)) await print(sum, entry.name);
    };
    for (const name of operands.length > 0 ? operands : ["."]) {
      await walk(problems, name, { follow: follow ?? "never", enter, leave, skipsLoops: true });
    }
    if (options.total) await print(total, "total");
    return problems.status;
  },
});
