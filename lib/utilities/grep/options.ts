import type { Context } from "../../command/define.ts";
import { type GivenOption, usageError } from "../../command/options.ts";

export const OPTIONS = {
  extendedRegexp: { short: "E", help: "the patterns are extended regular expressions" },
  fixedStrings: { short: "F", help: "the patterns are plain strings" },
  basicRegexp: { short: "G", help: "the patterns are basic regular expressions" },
  regexp: { short: "e", value: "PATTERNS", multiple: true, help: "search for PATTERNS, one a line" },
  file: { short: "f", value: "FILE", multiple: true, help: "take patterns from FILE, one a line" },
  ignoreCase: { short: "iy", help: "ignore letter case" },
  noIgnoreCase: { help: "heed letter case" },
  wordRegexp: { short: "w", help: "match only whole words" },
  lineRegexp: { short: "x", help: "match only whole lines" },
  invertMatch: { short: "v", help: "select the lines that do not match" },
  maxCount: { short: "m", value: "COUNT", help: "stop after COUNT selected lines in each file" },
  count: { short: "c", help: "print only the number of selected lines" },
  filesWithMatches: { short: "l", help: "print only the names of files with selected lines" },
  filesWithoutMatch: { short: "L", help: "print only the names of files without selected lines" },
  onlyMatching: { short: "o", help: "print only the matches, one a line" },
  quiet: { short: "q", long: ["quiet", "silent"], help: "print nothing, and stop at the first selected line" },
  noMessages: { short: "s", help: "say nothing of files that cannot be read" },
  lineNumber: { short: "n", help: "print line numbers" },
  byteOffset: { short: "b", help: "print byte offsets" },
  withFilename: { short: "H", help: "print file names, as is done for several files" },
  noFilename: { short: "h", help: "print no file names" },
  label: { value: "NAME", help: "call standard input NAME" },
  null: { short: "Z", help: "end file names with NUL" },
  nullData: { short: "z", help: "lines end with NUL" },
  afterContext: { short: "A", value: "COUNT", help: "print COUNT lines after each selected one" },
  beforeContext: { short: "B", value: "COUNT", help: "print COUNT lines before each selected one" },
  context: { short: "C", value: "COUNT", help: "both -A and -B; also written -COUNT" },
  groupSeparator: { value: "TEXT", help: "print TEXT between runs of context, not --" },
  noGroupSeparator: { help: "print nothing between runs of context" },
  color: { long: ["color", "colour"], value: "WHEN", implied: "auto", help: "mark matches: always, never or auto" },
  lineBuffered: { help: "write without delay, as is always done" },
  binaryFiles: { value: "HOW", help: "for files with NUL bytes: text, binary (only say so) or without-match" },
  text: { short: "a", help: "as --binary-files=text" },
  I: { help: "as --binary-files=without-match" },
  recursive: { short: "r", help: "search directories, by default the current one" },
  dereferenceRecursive: { short: "R", help: "as -r, following all symbolic links" },
  directories: { short: "d", value: "HOW", help: "for directories: read, skip or recurse" },
  include: { value: "GLOB", multiple: true, help: "search only files whose names match" },
  exclude: { value: "GLOB", multiple: true, help: "skip files whose names match" },
  excludeDir: { value: "GLOB", multiple: true, help: "skip directories whose names match" },
} as const;

export type GrepContext = Context<typeof OPTIONS>;
type Key = keyof typeof OPTIONS;

export interface Settings {
  readonly report: "lines" | "matches" | "count" | "matchingFiles" | "otherFiles" | "nothing";
  readonly separator: string;
  readonly invert: boolean;
  readonly maxCount: number;
  readonly before: number;
  readonly after: number;
  /** Undefined if nothing goes between runs of lines. */
  readonly groupSeparator: string | undefined;
  readonly binary: "text" | "binary" | "without-match";
  readonly color: boolean;
}

/** Which of these options was given last. */
export function lastOf({ given }: GrepContext, ...keys: Key[]): GivenOption<Key> | undefined {
  return given.findLast(({ key }) => keys.includes(key));
}

export function oneOf<T extends string>(value: string, option: string, choices: readonly T[]): T {
  const found = choices.find((choice) => choice === value);
  if (!found) throw usageError(`${option} takes one of ${choices.join(", ")}, not '${value}'`);
  return found;
}

function contextLength(text: string | undefined): number {
  if (text !== undefined && !/^\d+$/.test(text)) throw usageError(`${text}: invalid context length argument`);
  return Number(text ?? 0);
}

function reportOf(context: GrepContext): Settings["report"] {
  const { quiet, count, onlyMatching } = context.options;
  if (quiet) return "nothing";
  const listing = lastOf(context, "filesWithMatches", "filesWithoutMatch");
  if (listing) return listing.key === "filesWithMatches" ? "matchingFiles" : "otherFiles";
  return count ? "count" : onlyMatching ? "matches" : "lines";
}

function binaryOf(context: GrepContext): Settings["binary"] {
  const given = lastOf(context, "binaryFiles", "text", "I");
  if (!given) return context.stdout.isTerminal ? "binary" : "text";
  if (given.value === undefined) return given.key === "text" ? "text" : "without-match";
  return oneOf(given.value, "--binary-files", ["text", "binary", "without-match"]);
}

export function settingsOf(context: GrepContext): Settings {
  const { options, stdout, env } = context;
  const { maxCount = "-1", beforeContext = options.context, afterContext = options.context } = options;
  if (!/^[-+]?\d+$/.test(maxCount)) throw usageError("invalid max count");
  const separates = (beforeContext ?? afterContext) !== undefined && !options.noGroupSeparator;
  const color = oneOf(options.color ?? "never", "--color", ["always", "never", "auto"]);
  return {
    report: reportOf(context),
    separator: options.nullData ? "\0" : "\n",
    invert: options.invertMatch,
    maxCount: Number(maxCount) < 0 ? Infinity : Number(maxCount),
    before: contextLength(beforeContext),
    after: contextLength(afterContext),
    groupSeparator: separates ? (options.groupSeparator ?? "--") : undefined,
    binary: binaryOf(context),
    color: color === "always" || (color === "auto" && stdout.isTerminal && env.TERM !== "dumb"),
  };
}

/** Turns `-3` and `-n3` into `-C3` and `-nC3`. */
export function rewriteContext(args: readonly string[]): readonly string[] {
  for (let i = 0; i < args.length && args[i] !== "--"; i++) {
    const arg = args[i] ?? "";
    const [, flags, count, more] = /^-([^-\defmABCd]*)(\d+)(.*)$/s.exec(arg) ?? [];
    if (count)
      return [
        ...args.slice(0, i),
        `-${flags}C${count}`,
        ...rewriteContext([...(more ? [`-${more}`] : []), ...args.slice(i + 1)]),
      ];
    if (/^-[^-efmABCd]*[efmABCd]$|^--(regexp|file|max-count|label|group-separator)$/.test(arg)) i++;
  }
  return args;
}
