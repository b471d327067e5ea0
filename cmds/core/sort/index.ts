import { type Context, defineCommand } from "mkinitramfs/command";
import { toBytes } from "../../../base/bytes.ts";
import { usageError } from "../../../lib/command/options.ts";
import type { Input } from "../../../lib/command/streams.ts";
import { ByteBuilder } from "../../../lib/text/byte-builder.ts";
import { parseSize } from "../../../lib/text/size.ts";
import { withNeededInput, withNeededInputs } from "../../../lib/utilities/files/needed-files.ts";
import { chooseWord } from "../../../lib/utilities/files/usage.ts";
import { countRecordEnds, delimiterOf, ZERO_TERMINATED } from "../../../lib/utilities/text/lines.ts";
import { extentOf } from "../../../lib/utilities/text/streams.ts";
import { Collation } from "./batch.ts";
import { parseKey, rewriteOldKeys } from "./key-spec.ts";
import { Memory } from "./memory.ts";
import { blocksOf, findDisorder, inOrder, type Job, merged } from "./modes.ts";
import { Destination } from "./output.ts";
import { Runs } from "./runs.ts";

const ORDERINGS = {
  ignoreLeadingBlanks: { short: "b", help: "pass over blanks at the start of a key" },
  dictionaryOrder: { short: "d", help: "look only at blanks, letters and digits" },
  ignoreCase: { short: "f", help: "take lower case as upper case" },
  ignoreNonprinting: { short: "i", help: "look only at printable ASCII" },
  numericSort: { short: "n", help: "compare decimal numbers, of any length" },
  generalNumericSort: { short: "g", help: "compare floating-point numbers, as doubles" },
  humanNumericSort: { short: "h", help: "compare sizes such as 2K and 1G" },
  monthSort: { short: "M", help: "compare the names of months" },
  versionSort: { short: "V", help: "compare version numbers within text" },
  randomSort: { short: "R", help: "shuffle, keeping equal keys together" },
  reverse: { short: "r", help: "reverse the order" },
} as const;

const OPTIONS = {
  ...ORDERINGS,
  key: { short: "k", value: "START[,END]", multiple: true, help: "compare this part of each line; may be repeated" },
  fieldSeparator: { short: "t", value: "BYTE", multiple: true, help: "fields end at BYTE, not where blanks start" },
  stable: { short: "s", help: "leave lines with equal keys in the order they came" },
  unique: { short: "u", help: "print only the first of the lines with equal keys" },
  merge: { short: "m", help: "merge files that are sorted already" },
  c: { help: "only check the order, and report the first line that breaks it" },
  C: { help: "as -c, with no report" },
  check: { value: "quiet", implied: "diagnose-first", help: "as -c, or as -C" },
  output: { short: "o", value: "FILE", help: "write to FILE, which may be one of the inputs" },
  bufferSize: {
    short: "S",
    value: "SIZE",
    help: "sort at most this much input at a time (512M; KiB without a unit)",
  },
  temporaryDirectory: {
    short: "T",
    value: "DIR",
    help: "keep the sorted parts of a larger input in DIR, not $TMPDIR or /tmp",
  },
  zeroTerminated: ZERO_TERMINATED,
} as const;
type SortContext = Context<typeof OPTIONS>;

const MAX_BUFFER = 512 * 2 ** 20;

function separatorOf(values: readonly string[]): number | undefined {
  const [text, other] = new Set(values);
  if (text === undefined) return undefined;
  const bytes = toBytes(text === "\\0" ? "\0" : text);
  if (bytes.length !== 1 || other !== undefined) throw usageError(`-t takes one byte, not '${values.join("")}'`);
  return bytes[0];
}

function jobOf(options: SortContext["options"], memory: Memory, signal: AbortSignal): Job {
  const global = Object.entries(ORDERINGS)
    .map(([name, { short }]) => (options[name as keyof typeof ORDERINGS] ? short : ""))
    .join("");
  const wholeLine = global === "" || global === "r" ? [] : ["1"];
  const keys = (options.key.length > 0 ? options.key : wholeLine).map((text) => parseKey(text, global));
  const { reverse, unique, stable } = options;
  const delimiter = delimiterOf(options);
  const separator = separatorOf(options.fieldSeparator);
  const collation = new Collation({ keys, separator, delimiter, reverse, breaksTies: !stable && !unique }, signal);
  return { collation, delimiter, unique, memory };
}

async function check(context: SortContext, job: Job): Promise<number> {
  const { options, operands } = context;
  const [name = "-", extra] = operands;
  const kinds = { "diagnose-first": false, quiet: true, silent: true };
  const quiet = chooseWord("--check", options.check ?? "diagnose-first", kinds) || options.C;
  if (extra !== undefined || options.output !== undefined) throw usageError("checking takes one file, and no -o");
  if (quiet && options.c) throw usageError("-c and -C cannot be combined");
  const disorder = await withNeededInput(context, name, (input) => findDisorder(job, input));
  if (disorder && !quiet) await context.warn(`${name}:${disorder.number}: disorder: ${disorder.text}`);
  return disorder ? 1 : 0;
}

/** As in GNU's sort, a bare number is in KiB. */
function bufferSizeOf(text: string | undefined): number {
  if (text === undefined) return MAX_BUFFER;
  const size = /^\d+%$/.test(text)
    ? (process.getBuiltinModule("node:os").totalmem() * Number.parseInt(text, 10)) / 100
    : parseSize(text.replace(/(?<=\d)$/, "K").replace(/b$/, ""), "buffer size");
  return Math.min(size, MAX_BUFFER);
}

async function sort(job: Job, names: readonly string[], limit: number, runs: Runs, to: Destination): Promise<void> {
  const { collation, delimiter, memory } = job;
  const held = new ByteBuilder();
  let lines = 0;
  const fits = (moreBytes: number, moreLines: number): boolean =>
    held.length + moreBytes <= limit && memory.affords(collation.costOf(held.length + moreBytes, lines + moreLines));
  const sortHeld = async (): Promise<Iterable<Buffer>> => {
    memory.expect(collation.costOf(held.length, lines) - held.length);
    lines = 0;
    const batch = await collation.batchOf(held.lend());
    return inOrder(job, batch, await collation.sort(batch));
  };
  const read = async (input: Input): Promise<void> => {
    const extent = extentOf(input);
    const size = extent ? extent.end - extent.start : 0;
    if (!fits(size, 0)) held.reserve(Math.max(0, Math.min(limit, memory.budget) - held.length));
    else held.reserve(size + 1);
    for await (const block of blocksOf(job, input)) {
      const count = countRecordEnds(block, delimiter);
      if (held.length > 0 && !fits(block.length, count)) await runs.add(await sortHeld());
      memory.expect(block.length);
      held.append(block);
      lines += count;
    }
  };
  for (const name of names) {
    await withNeededInput(to.context, name, read);
    if (held.length > 0 && held.last !== delimiter) held.push(delimiter);
  }
  if (runs.isEmpty) return to.write(await sortHeld());
  await runs.add(await sortHeld());
  await to.write(runs.merged());
}

function merge(job: Job, names: readonly string[], runs: Runs, to: Destination): Promise<void> {
  return withNeededInputs(to.context, names, async (inputs) => {
    if (!to.isInput) return to.write(merged(job, inputs));
    // Opening the output empties it.
    await runs.add(merged(job, inputs));
    await to.write(runs.merged());
  });
}

export default defineCommand({
  summary: "sort, merge or check the order of lines",
  operands: "[FILE]...",
  options: OPTIONS,
  details: `START and END are FIELD[.BYTE][LETTERS], counted from 1; LETTERS are any of bdfghiMnRrV, for that key alone.
Text is compared by its bytes in every locale. The status is 1 for disorder and 2 for an error.

Sorting takes about an eighth of the free memory, within the limits of control groups. What does not fit is compressed
into temporary files. If those or the output fill the memory, sort fails. A signal removes a file that -o was creating,
and waits while -o writes over an input.`,
  errorStatus: 2,
  rewrite: rewriteOldKeys,
  async run(context) {
    const { options, operands, env } = context;
    const memory = new Memory();
    if (options.c || options.C || options.check !== undefined)
      return check(context, jobOf(options, memory, context.signal));
    const names = operands.length > 0 ? operands : ["-"];
    const limit = bufferSizeOf(options.bufferSize);
    const destination = new Destination(context, options.output, names, memory);
    let runs: Runs | undefined;
    try {
      const job = jobOf(options, memory, destination.context.signal);
      runs = new Runs(destination.context, job, options.temporaryDirectory || env.TMPDIR || "/tmp");
      await (options.merge ? merge(job, names, runs, destination) : sort(job, names, limit, runs, destination));
      return 0;
    } finally {
      runs?.close();
      destination.close();
    }
  },
});
