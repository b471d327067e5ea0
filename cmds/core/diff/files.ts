/** Comparing two files. */

import { Failure } from "../../../base/failure.ts";
import { withInput } from "../../../lib/command/operands.ts";
import type { Input } from "../../../lib/command/streams.ts";
import type { FileStatus } from "../../../lib/files/status.ts";
import { FULL_TIME, formatFileTime, presentTime, type TimeStyle } from "../../../lib/utilities/files/file-time.ts";
import { escaped } from "../../../lib/utilities/files/quoting.ts";
import { BYTES } from "../../../lib/utilities/text/charset.ts";
import { FLUSH_SIZE, TextWriter } from "../../../lib/utilities/text/text-writer.ts";
import { timeZoneOf } from "../../../lib/utilities/time/zone.ts";
import { type Change, findChanges } from "./changes.ts";
import { groupHunks, type Hunk, HunkPrinter } from "./formats.ts";
import type { DiffContext, Style } from "./options.ts";

const MAX_TEXT_MIB = 256;
const CONTEXT_TIME: TimeStyle = ["%a %b %e %T %Y"];

export interface Side {
  readonly name: string;
  /** `absent` is a missing file that counts as empty. */
  readonly stats: FileStatus | "absent" | "stdin";
}

/** A file of which the first chunk has been read. */
interface Content {
  readonly name: string;
  readonly first: Buffer | undefined;
  readonly input: Input | undefined;
}

function withContent<T>(
  context: DiffContext,
  { name, stats }: Side,
  use: (content: Content) => Promise<T>,
): Promise<T> {
  if (stats === "absent") return use({ name, first: undefined, input: undefined });
  return withInput(context, name, async (input) => use({ name, first: await input.read(), input }));
}

async function sameBytes(left: Content, right: Content): Promise<boolean> {
  let [a, b] = [left.first, right.first];
  while (a && b) {
    const length = Math.min(a.length, b.length);
    if (a.compare(b, 0, length, 0, length) !== 0) return false;
    a = length < a.length ? a.subarray(length) : await left.input?.read();
    b = length < b.length ? b.subarray(length) : await right.input?.read();
  }
  return a === b;
}

async function readLines({ name, first, input }: Content, stripsReturns: boolean): Promise<string[]> {
  let text = "";
  for (let chunk = first; chunk; chunk = await input?.read()) {
    text += BYTES.decode(chunk);
    if (text.length > MAX_TEXT_MIB * 2 ** 20) throw new Failure("LIMIT", `${name} is over ${MAX_TEXT_MIB} MiB of text`);
  }
  return (stripsReturns ? text.replaceAll("\r\n", "\n") : text).match(/[^\n]*\n|[^\n]+/g) ?? [];
}

/** The lines as they are compared. */
function comparable(lines: string[], { options }: DiffContext): string[] {
  const folded = options.ignoreCase ? lines.map(BYTES.lower) : lines;
  if (options.ignoreAllSpace) return folded.map((line) => line.replace(/[ \t-\r]+/g, ""));
  return options.ignoreSpaceChange ? folded.map((line) => line.replace(/[ \t-\r]+/g, " ").replace(/ $/, "")) : folded;
}

/** As `patch` reads it: in C's quotes if it has a space or anything stranger. */
export function quotedName(name: string): string {
  const text = escaped(name, /["\\]/g);
  return text === name && !name.includes(" ") ? name : `"${text}"`;
}

function header(context: DiffContext, sides: readonly Side[], { format }: Style): string {
  if (format !== "unified" && format !== "context") return "";
  const marks = format === "unified" ? ["---", "+++"] : ["***", "---"];
  const described = ({ name, stats }: Side): string => {
    const time = stats === "absent" ? 0n : stats === "stdin" ? presentTime() : stats.mtime;
    const shown = formatFileTime(time, format === "unified" ? FULL_TIME : CONTEXT_TIME, timeZoneOf(context.env));
    return `${quotedName(name)}\t${shown}`;
  };
  return sides.map((side, i) => `${marks[i]} ${context.options.label[i] ?? described(side)}\n`).join("");
}

async function findHunks(context: DiffContext, old: string[], current: string[], style: Style): Promise<Hunk[]> {
  const { options, signal } = context;
  const [a, b] = [comparable(old, context), comparable(current, context)];
  const changes = await findChanges(a, b, { minimal: options.minimal, horizon: style.contextLines, signal });
  const isBlank = (line: string): boolean => line === "" || line === "\n";
  const trivial = ({ removed, added }: Change): boolean =>
    options.ignoreBlankLines && a.slice(...removed).every(isBlank) && b.slice(...added).every(isBlank);
  return groupHunks(changes, a.length, style.contextLines, trivial);
}

/** Prints the differences, after `title` if they are lines. Returns whether there are any. */
export function compareFiles(
  context: DiffContext,
  left: Side,
  right: Side,
  style: Style,
  title: string,
): Promise<boolean> {
  const { options, stdout } = context;
  const { ignoreCase, ignoreSpaceChange, ignoreAllSpace, ignoreBlankLines, stripTrailingCr, brief, label } = options;
  const isExact = !(ignoreCase || ignoreSpaceChange || ignoreAllSpace || ignoreBlankLines || stripTrailingCr);

  const summarize = async (differ: boolean): Promise<boolean> => {
    const names = `${label[0] ?? left.name} and ${label[1] ?? right.name}`;
    if (differ) await stdout.write(`${brief ? "Files" : "Binary files"} ${names} differ\n`);
    else if (options.reportIdenticalFiles) await stdout.write(`Files ${names} are identical\n`);
    return differ;
  };

  const compare = async (a: Content, b: Content): Promise<boolean> => {
    const isBinary = !options.text && (a.first?.includes(0) || b.first?.includes(0));
    if (isBinary || (brief && isExact)) return summarize(!(await sameBytes(a, b)));
    const [old, current] = [await readLines(a, stripTrailingCr), await readLines(b, stripTrailingCr)];
    const hunks = await findHunks(context, old, current, style);
    if (brief || hunks.length === 0) return summarize(hunks.length > 0);
    const out = new TextWriter(() => stdout, BYTES);
    const printer = new HunkPrinter(old, current, style.format, context);
    out.pending = BYTES.fromArgument(title + header(context, [left, right], style));
    for (const hunk of style.format === "ed" ? hunks.reverse() : hunks) {
      out.pending += printer.print(hunk);
      if (out.pending.length > FLUSH_SIZE) await out.flush();
    }
    await out.flush();
    return true;
  };

  if (left.stats === "stdin" && right.stats === "stdin") return summarize(false);
  return withContent(context, left, (a) => withContent(context, right, (b) => compare(a, b)));
}
