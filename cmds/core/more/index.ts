import { type Context, defineCommand } from "mkinitramfs/command";
import { toBytes } from "../../../base/bytes.ts";
import { forEachInput, forEachOperand, withInput } from "../../../lib/command/operands.ts";
import { usageError } from "../../../lib/command/options.ts";
import type { Input } from "../../../lib/command/streams.ts";
import { screenSize } from "../../../lib/linux/terminal.ts";
import { withNeededInput } from "../../../lib/utilities/files/needed-files.ts";
import { parseCount } from "../../../lib/utilities/text/count.ts";
import { KEYS_HELP, Pager } from "./pager.ts";
import { Rows, squeezed } from "./rows.ts";
import { findTag } from "./tags.ts";

const OPTIONS = {
  squeeze: { short: "s", help: "reduce each run of empty lines to one" },
  lines: { short: "n", value: "COUNT", help: "show COUNT rows at a time; also written -COUNT" },
  start: { value: "LINE|/PATTERN", help: "start at this line; also written +LINE or +/PATTERN" },
  p: { value: "KEYS", help: "act as if KEYS were typed at the first prompt of each file" },
  t: { value: "TAG", help: "first show the place that the file named tags gives for TAG" },
  f: { help: "count lines, not rows, and leave long lines for the terminal to fold" },
  c: { help: "clear the screen for each further page" },
  d: { help: "show the main keys in the prompt" },
  i: { help: "ignore case in searches" },
  e: { help: "exit at the end of the last file, as is always done" },
  l: { help: "do not pause at form feeds, as is always the case" },
  u: { help: "do not turn backspaces into underlining, as is always the case" },
} as const;
type MoreContext = Context<typeof OPTIONS>;

function contentOf({ options }: MoreContext, input: Input): AsyncIterable<Buffer> {
  return options.squeeze ? squeezed(input) : input;
}

function copy(context: MoreContext, names: readonly string[]): Promise<number> {
  return forEachInput(context, names, async (input) => {
    for await (const chunk of contentOf(context, input)) await context.stdout.write(chunk);
  });
}

async function* asChunks(text: string): AsyncGenerator<Buffer> {
  yield toBytes(text);
}

async function page(
  context: MoreContext,
  keyboard: Input,
  names: readonly string[],
  firstPlace?: string,
): Promise<number> {
  const { options, stdout, env } = context;
  const { rows: screenRows, columns } = screenSize(stdout.sink.terminal, env);
  const height =
    options.lines === undefined ? Math.max(1, screenRows - 1) : parseCount(options.lines, "number of rows", 1);
  const hint = options.d ? " [Space to go on, q to quit, h for help]" : "";
  const pager = new Pager({
    keyboard,
    output: stdout,
    height,
    columns,
    hint,
    clears: options.c,
    ignoreCase: options.i,
  });
  let start = firstPlace;
  const show = async (input: Input, name: string): Promise<void> => {
    if (names.length > 1) await pager.show(new Rows(asChunks(`::::::::::::::\n${name}\n::::::::::::::\n`), columns));
    const rows = new Rows(contentOf(context, input), options.f ? Infinity : columns);
    if (start?.startsWith("/")) await pager.search(rows, start.slice(1));
    else if (start !== undefined) await pager.goToLine(rows, parseCount(start, "line number"));
    start = undefined;
    await pager.show(rows, options.p);
  };
  return forEachOperand(context, names.length > 0 ? names : ["-"], async (name) => {
    if (!pager.hasQuit) await withInput(context, name, (input) => show(input, name));
  });
}

export default defineCommand({
  summary: "show files a screenful at a time",
  operands: "[FILE]...",
  options: OPTIONS,
  details: `${KEYS_HELP}.
A number before a key is its count. Going back reaches 10,000 rows. Colours pass; other control characters are
spelled out. If the output is not a terminal, the files are only copied.`,
  rewrite: (args) => args.map((arg) => arg.replace(/^-(?=\d+$)/, "-n").replace(/^\+(?=\d+$|\/)/, "--start=")),
  async run(context) {
    const { options, operands, stdin, stdout } = context;
    const tagged = options.t === undefined ? undefined : await findTag(context, options.t);
    const names = tagged ? [tagged.file, ...operands] : operands;
    if (!stdout.isTerminal) return copy(context, names);
    if (stdin.isTerminal && names.length === 0) throw usageError("missing file");
    // The keys come from the terminal that shows the text. Unlike /dev/tty, that also works on a bare console.
    return withNeededInput(context, stdin.isTerminal ? "-" : "/dev/stdout", (keyboard) =>
      page(context, keyboard, names, tagged?.start ?? options.start),
    );
  },
});
