import type { AnyContext } from "../../../lib/command/operands.ts";
import { usageError } from "../../../lib/command/options.ts";
import type { RegexOptions } from "../../../lib/regex/regex.ts";
import { Accounts } from "../../../lib/utilities/files/accounts.ts";
import { Batch } from "../../../lib/utilities/files/batch.ts";
import { presentTime } from "../../../lib/utilities/files/file-time.ts";
import { Problems } from "../../../lib/utilities/files/problems.ts";
import type { Entry, Follow } from "../../../lib/utilities/files/walk.ts";

export type Test = (entry: Entry) => boolean | Promise<boolean>;

/** Reads the arguments of one primary, such as `-name`, and returns its test. */
export type Primary = (search: Search) => Test;
export type Primaries = Readonly<Record<string, Primary>>;

/** Thrown by `-quit`, to leave the walk. */
export class Quit extends Error {}

/** What the parts of one expression share: the words still to read, and what they have set. */
export class Search {
  readonly context: AnyContext;
  readonly problems: Problems;
  readonly output: Batch;
  readonly accounts = new Accounts();
  readonly start = presentTime();
  /** Last first. */
  readonly words: string[];
  /** What must still run when the walk ends. */
  readonly pending: (() => Promise<void>)[] = [];
  /** The primary that is being read. */
  primary = "";
  follow: Follow = "never";
  regexSyntax: RegexOptions["syntax"] | "emacs" = "emacs";
  minDepth = 0;
  maxDepth = Infinity;
  contentsFirst = false;
  oneFileSystem = false;
  hasAction = false;
  /** The last entry that `-prune` was asked about. */
  pruned: Entry | undefined;

  constructor(context: AnyContext) {
    this.context = context;
    this.problems = new Problems(context);
    this.output = new Batch(context.stdout);
    this.words = context.operands.toReversed();
  }

  argument(): string {
    const word = this.words.pop();
    if (word === undefined) throw usageError(`missing argument to ${this.primary}`);
    return word;
  }

  invalid(argument: string): Error {
    return usageError(`invalid argument '${argument}' to ${this.primary}`);
  }
}
