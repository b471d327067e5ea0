import { fromBytes, toBytes } from "../../../base/bytes.ts";
import { Failure } from "../../../base/failure.ts";
import type { Source } from "../../command/endpoints.ts";
import { isReady } from "../../linux/readiness.ts";
import { enterRawMode, LOCAL_FLAGS, readTermios, writeTermios } from "../../linux/terminal.ts";
import { isBlank } from "../expand/fields.ts";
import { fieldSeparators } from "../expand/values.ts";
import type { Shell } from "../shell.ts";
import { checkName, type Flags, parseCount, parseFlags } from "./arguments.ts";

const BACKSLASH = 0x5c;
const NEWLINE = 0x0a;

interface Request {
  readonly delimiter: number;
  readonly isRaw: boolean;
  /** In bytes. */
  readonly most: number;
}

/** Adds to `chunks` as it goes, and returns whether the line was complete. It takes nothing beyond the line. */
async function readLine(
  source: Source,
  { delimiter, isRaw, most }: Request,
  chunks: Buffer[],
  signal: AbortSignal,
): Promise<boolean> {
  let escaped = false;
  for (let size = 0; size < most; ) {
    const chunk = await ((most === Infinity && source.readThrough?.(delimiter, signal)) || source.read(1, signal));
    if (!chunk) return false;
    size += chunk.length;
    const last = chunk.length - 1;
    if (!isRaw) for (let at = 0; at < last; at++) escaped = !escaped && chunk[at] === BACKSLASH;
    const isEnd = chunk[last] === delimiter && !escaped;
    chunks.push(isEnd ? chunk.subarray(0, last) : chunk);
    if (isEnd) break;
    escaped = !isRaw && !escaped && chunk[last] === BACKSLASH;
  }
  return true;
}

/** As field splitting, but the last field takes the rest. A backslash keeps the next character from separating. */
function splitLine(line: string, separators: string, count: number, isRaw: boolean): string[] {
  const isPlain = (isRaw || !line.includes("\\")) && !/[\ud800-\udbff]/.test(line);
  const units = isPlain
    ? line
    : (line.match(isRaw ? /./gsu : /\\?./gsu) ?? []).filter((unit) => isRaw || !/^\\\n?$/.test(unit));
  const separates = (at: number): boolean => {
    const unit = units[at];
    return unit !== undefined && (isRaw || unit[0] !== "\\") && separators.includes(unit);
  };
  const blank = (at: number): boolean => separates(at) && isBlank(units[at] as string);
  const fields: string[] = [];
  let at = 0;
  while (blank(at)) at++;
  while (fields.length < count) {
    const start = at;
    while (at < units.length && !separates(at)) at++;
    let end = at;
    while (blank(at)) at++;
    if (separates(at)) at++;
    while (blank(at)) at++;
    if (fields.length === count - 1 && at < units.length) for (end = units.length; blank(end - 1); ) end--;
    const field = units.slice(start, end);
    fields.push(typeof field === "string" ? field : field.map((unit) => unit.replace(/^\\(?=.)/s, "")).join(""));
  }
  return fields;
}

/** For `-n` and `-d`, which must not wait for Enter, and `-s`. Returns the function that undoes it. */
function prepareTerminal(source: Source, { flags }: Flags): (() => void) | undefined {
  const byKey = flags.has("n") || flags.has("d");
  const fd = byKey || flags.has("s") ? source.terminal : undefined;
  if (fd === undefined) return undefined;
  const before = readTermios(fd);
  if (byKey) enterRawMode(fd, { signals: true });
  const { lflag, cc } = readTermios(fd);
  const echo = flags.has("s") ? 0 : before.lflag & LOCAL_FLAGS.echo;
  writeTermios(fd, { ...before, cc, lflag: (lflag & ~LOCAL_FLAGS.echo) | echo });
  return () => writeTermios(fd, before);
}

function parseSeconds(text: string): number {
  if (!/^(\d{1,6}(\.\d*)?|\.\d+)$/.test(text)) throw new Failure("BAD_INPUT", `bad time-out: ${text}`);
  return Number(text);
}

export async function read(shell: Shell, args: readonly string[]): Promise<number> {
  const parsed = parseFlags(args, "rsd:n:p:t:u:");
  const { flags, operands } = parsed;
  const option = <T>(letter: string, parse: (text: string) => T, otherwise: T): T =>
    flags.has(letter) ? parse(flags.get(letter) as string) : otherwise;
  const source = shell.files.source(option("u", parseCount, 0));
  const seconds = option("t", parseSeconds, undefined);
  const delimiter = option("d", (text) => toBytes(text)[0] ?? 0, NEWLINE);
  const request = { delimiter, isRaw: flags.has("r"), most: option("n", parseCount, Infinity) };
  if (seconds === 0) return isReady(source.descriptor(), "read") ? 0 : 1;
  const chunks: Buffer[] = [];
  const timeout = seconds === undefined ? undefined : AbortSignal.timeout(Math.ceil(seconds * 1000));
  const wait = (signal: AbortSignal): Promise<boolean> =>
    readLine(source, request, chunks, timeout ? AbortSignal.any([signal, timeout]) : signal);
  const restoreTerminal = prepareTerminal(source, parsed);
  let isComplete = false;
  try {
    if (flags.has("p") && source.terminal !== undefined) await shell.printError(flags.get("p") as string);
    isComplete = await shell.interruptibly(wait);
  } catch (error) {
    if (!timeout?.aborted) throw error;
  } finally {
    restoreTerminal?.();
  }
  const line = fromBytes(chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks)).replaceAll("\0", "");
  const names = operands.length > 0 ? operands : ["REPLY"];
  const fields = splitLine(line, operands.length > 0 ? fieldSeparators(shell) : "", names.length, request.isRaw);
  for (const [i, name] of names.entries()) shell.assign(checkName(name), fields[i] ?? "");
  return isComplete ? 0 : 1;
}
