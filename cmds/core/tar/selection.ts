/** Which files or members the command line names, and which it leaves out. */
import { fromBytes } from "../../../base/bytes.ts";
import { failureOf } from "../../../base/failure.ts";
import { statusOf } from "../../../lib/files/status.ts";
import { wildcardMatcher } from "../../../lib/text/wildcard.ts";
import { joinNames, leadingDirectories, trimSlashes } from "../../../lib/utilities/files/names.ts";
import { readNeeded } from "../../../lib/utilities/files/needed-files.ts";
import { systemFailure } from "../../../lib/utilities/files/problems.ts";
import type { TarContext } from "./options.ts";

export interface Wanted {
  readonly name: string;
  /** What the `-C`s before it add up to. */
  readonly directory: string;
}

export interface Selection {
  readonly wanted: readonly Wanted[];
  /** What all the `-C`s add up to. */
  readonly directory: string;
  isExcluded(name: string): boolean;
}

export function within(directory: string, name: string): string {
  return directory === "." || name === "" || name.startsWith("/") ? name : joinNames(directory, name);
}

async function readList(context: TarContext, file: string, delimiter: string): Promise<string[]> {
  return fromBytes(await readNeeded(context, file))
    .split(delimiter)
    .filter(Boolean);
}

function checkDirectory(context: TarContext, directory: string): void {
  try {
    if (statusOf(context.path(directory), true).type !== "directory") throw systemFailure("ENOTDIR");
  } catch (error) {
    throw failureOf(directory, error);
  }
}

/** A pattern leaves out a name if it matches any run of whole parts of it. */
function exclusion(patterns: readonly string[]): (name: string) => boolean {
  const matchers = patterns
    .map(trimSlashes)
    .flatMap((pattern) => [pattern, `*/${pattern}`, `${pattern}/*`, `*/${pattern}/*`])
    .map((pattern) => wildcardMatcher(pattern));
  return (name) => matchers.some((matches) => matches(trimSlashes(name)));
}

export async function readSelection(context: TarContext): Promise<Selection> {
  const { options, given } = context;
  const wanted: Wanted[] = [];
  let directory = ".";
  for (const { key, value = "" } of given) {
    if (key === "directory") {
      directory = within(directory, value);
      checkDirectory(context, directory);
    }
    const names =
      key === "filesFrom"
        ? await readList(context, value, options.null ? "\0" : "\n")
        : key === "addFile"
          ? [value]
          : [];
    for (const name of names) wanted.push({ name, directory });
  }
  let patterns: string[] = options.exclude;
  for (const file of options.excludeFrom) patterns = patterns.concat(await readList(context, file, "\n"));
  return { wanted, directory, isExcluded: exclusion(patterns) };
}

/** Finds the operand that asks for a member: by its name, by a directory above it, or as a pattern. */
export class MemberChooser {
  readonly #byName = new Map<string, Wanted>();
  readonly #patterns: (readonly [matches: (name: string) => boolean, Wanted])[] = [];
  readonly #found = new Set<Wanted>();
  readonly #recursive: boolean;

  constructor(wanted: readonly Wanted[], recursive: boolean) {
    this.#recursive = recursive;
    for (const item of wanted) {
      const name = trimSlashes(item.name);
      this.#byName.set(name, item);
      if (/[*?[]/.test(name)) this.#patterns.push([wildcardMatcher(name), item]);
    }
  }

  choose(member: string): Wanted | undefined {
    const candidates = [trimSlashes(member), ...(this.#recursive ? leadingDirectories(member) : [])];
    const matching = [
      ...candidates.flatMap((name) => this.#byName.get(name) ?? []),
      ...this.#patterns.filter(([matches]) => candidates.some(matches)).map(([, item]) => item),
    ];
    for (const item of matching) this.#found.add(item);
    return matching[0];
  }

  get missing(): string[] {
    return [...this.#byName.values()].filter((item) => !this.#found.has(item)).map(({ name }) => name);
  }
}
