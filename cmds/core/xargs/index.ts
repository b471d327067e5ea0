import { type Context, defineCommand, type Input } from "mkinitramfs/command";
import { toBytes } from "../../../base/bytes.ts";
import { Failure } from "../../../base/failure.ts";
import { usageError } from "../../../lib/command/options.ts";
import { withNeededInputs } from "../../../lib/utilities/files/needed-files.ts";
import { C_ESCAPES } from "../../../lib/utilities/text/c-escapes.ts";
import { parseCount } from "../../../lib/utilities/text/count.ts";
import { delimitedItems, type Item, quotedItems } from "./items.ts";
import { Runner } from "./runner.ts";

const DEFAULT_SIZE = 128 * 1024;
const MAX_PARALLEL = 1024;

const OPTIONS = {
  null: { short: "0", help: "items end with NUL, and nothing in them is special" },
  delimiter: { short: "d", value: "BYTE", help: "as -0, with BYTE (or an escape such as \\n) in place of NUL" },
  argFile: { short: "a", value: "FILE", help: "read the items from FILE, and leave standard input to COMMAND" },
  E: { value: "WORD", help: "stop reading at the item WORD" },
  eof: { short: "e", value: "WORD", implied: "", help: "as -E" },
  I: { value: "TEXT", help: "run once for each line, with the line in place of TEXT" },
  replace: { short: "i", value: "TEXT", implied: "{}", help: "as -I; the default is {}" },
  L: { value: "COUNT", help: "use at most COUNT lines for each run" },
  maxLines: { short: "l", value: "COUNT", implied: "1", help: "as -L; the default is 1" },
  maxArgs: { short: "n", value: "COUNT", help: "use at most COUNT items for each run" },
  maxChars: { short: "s", value: "BYTES", help: `keep each command line within BYTES (${DEFAULT_SIZE})` },
  exit: { short: "x", help: "fail if the items that -n asks for do not fit" },
  maxProcs: { short: "P", value: "COUNT", help: `run up to COUNT at once; 0 means ${MAX_PARALLEL}` },
  noRunIfEmpty: { short: "r", help: "do not run COMMAND if there are no items" },
  verbose: { short: "t", help: "print each command line on standard error first" },
  interactive: { short: "p", help: "ask on the terminal before each run" },
  openTty: { short: "o", help: "give COMMAND the terminal as standard input" },
} as const;
type XargsContext = Context<typeof OPTIONS>;

interface Plan {
  delimiter?: number;
  endWord?: string;
  grouping: { replace?: string; lines?: number; items?: number };
}

function byteOf(text: string): number {
  const [, octal, hex, letter = ""] = /^\\(?:([0-7]{1,3})|x([\da-fA-F]{1,2})|([abtnvfr\\]))$/.exec(text) ?? [];
  if (octal || hex) return Number(octal ? `0o${octal}` : `0x${hex}`) & 0xff;
  const bytes = toBytes(C_ESCAPES[letter] ?? (letter || text));
  if (bytes.length !== 1) throw usageError(`-d takes one byte, not '${text}'`);
  return bytes[0] as number;
}

/** Of options that exclude each other, the last one counts. */
function planOf({ given }: XargsContext): Plan {
  const plan: Plan = { grouping: {} };
  for (const { key, value = "" } of given) {
    if (key === "null" || key === "delimiter") plan.delimiter = key === "null" ? 0 : byteOf(value);
    else if (key === "E" || key === "eof") plan.endWord = value || undefined;
    else if (key === "I" || key === "replace") plan.grouping = { replace: value, lines: 1 };
    else if (key === "L" || key === "maxLines") plan.grouping = { lines: parseCount(value, "number of lines", 1) };
    else if (key === "maxArgs" && (value !== "1" || plan.grouping.replace === undefined)) {
      plan.grouping = { items: parseCount(value, "number of items", 1) };
    }
  }
  if (plan.grouping.replace === "") throw usageError("-I needs a text to replace");
  return plan;
}

function sizeOf(words: readonly string[]): number {
  return words.reduce(
    (sum, word) => sum + (word.isWellFormed() ? Buffer.byteLength(word) : toBytes(word).length) + 1,
    0,
  );
}

/** Yields each command line as soon as it is complete. */
async function* commandLines(context: XargsContext, plan: Plan, source: Input): AsyncGenerator<string[]> {
  const { options, operands } = context;
  const { delimiter, endWord, grouping } = plan;
  const { replace, lines: maxLines, items: maxItems } = grouping;
  const command = operands.length > 0 ? operands : ["echo"];
  const maxSize = options.maxChars === undefined ? DEFAULT_SIZE : parseCount(options.maxChars, "size", 1);
  const tooLong = (): Failure => new Failure("E2BIG", `argument line too long: over ${maxSize} bytes`);
  const room = maxSize - (replace === undefined ? sizeOf(command) : 0);
  if (room < 0) throw tooLong();
  let group = { items: [] as string[], size: 0, lines: 0 };
  let mustRunOnce = !options.noRunIfEmpty && replace === undefined;
  const take = (): string[] => {
    const { items } = group;
    group = { items: [], size: 0, lines: 0 };
    mustRunOnce = false;
    if (replace === undefined) return [...command, ...items];
    const argv = command.map((word) => word.split(replace).join(items[0]));
    if (sizeOf(argv) > maxSize) throw tooLong();
    return argv;
  };
  function* add({ text, endsLine }: Item): Generator<string[]> {
    const size = sizeOf([text]);
    if (group.size + size > room) {
      if (maxLines !== undefined || (options.exit && maxItems !== undefined)) {
        take();
        throw tooLong();
      }
      if (size > room) throw tooLong();
      yield take();
    }
    group.items.push(text);
    group.size += size;
    if (endsLine) group.lines++;
    if (group.items.length === maxItems || group.lines === maxLines) yield take();
  }
  try {
    const batches =
      delimiter === undefined ? quotedItems(source, replace !== undefined) : delimitedItems(source, delimiter);
    reading: for await (const items of batches) {
      for (const item of items) {
        if (item.text === endWord && delimiter === undefined) break reading;
        for (const argv of add(item)) yield argv;
      }
    }
  } catch (error) {
    // What came before bad input is still run.
    if (group.items.length > 0) yield take();
    throw error;
  }
  if (group.items.length > 0 || mustRunOnce) yield take();
}

export default defineCommand({
  summary: "run a command with arguments read from standard input",
  operands: "[COMMAND [ARGUMENT]...]",
  syntax: "posix",
  options: OPTIONS,
  details: `Items are separated by blanks and newlines, which quotes and backslashes protect. The default COMMAND is echo.
The status is 123 if some run failed, 124 if one exited with 255, 125 if one was killed, 126 if COMMAND cannot be run
and 127 if it is not found. As in BusyBox, -I also replaces TEXT in COMMAND itself.`,
  run(context) {
    const { options } = context;
    const { argFile = "-", openTty, interactive, verbose } = options;
    const plan = planOf(context);
    const parallel = parseCount(options.maxProcs ?? "1", "number of processes") || MAX_PARALLEL;
    const names = [
      argFile,
      openTty ? "/dev/tty" : argFile === "-" ? "/dev/null" : "-",
      ...(interactive ? ["/dev/tty"] : []),
    ];
    return withNeededInputs(context, names, async (inputs) => {
      const [source, stdin, answers] = inputs as [Input, Input, Input?];
      const runner = new Runner(context, { parallel, verbose, stdin, answers });
      try {
        for await (const argv of commandLines(context, plan, source)) {
          await runner.start(argv);
          if (runner.hasStopped) break;
        }
      } catch (error) {
        await runner.finish();
        throw error;
      }
      return runner.finish();
    });
  },
});
