/** Comparing two names, whatever they stand for. */
import { compareBytes } from "../../../base/bytes.ts";
import { explainError, Failure, failureOf, isMissing } from "../../../base/failure.ts";
import { endsCommand } from "../../../lib/command/operands.ts";
import { shareTime } from "../../../lib/command/share-time.ts";
import { type FileStatus, isSameFile, linkTarget, statusOf } from "../../../lib/files/status.ts";
import { wildcardMatcher } from "../../../lib/text/wildcard.ts";
import { baseName, joinNames } from "../../../lib/utilities/files/names.ts";
import { systemFailure } from "../../../lib/utilities/files/problems.ts";
import { describeType } from "../../../lib/utilities/files/type-names.ts";
import { listDirectory } from "../../../lib/utilities/files/walk.ts";
import { compareFiles, quotedName, type Side } from "./files.ts";
import { type DiffContext, type Style, styleOf } from "./options.ts";

const DIFFERENT = 1;
const TROUBLE = 2;

type Pair = readonly [Side, Side];

function statsOf({ stats }: Side): FileStatus | undefined {
  return typeof stats === "object" ? stats : undefined;
}

function kindOf({ stats }: Side): string {
  return typeof stats === "object" ? describeType(stats) : "regular file";
}

export class Comparison {
  status = 0;
  readonly #context: DiffContext;
  readonly #style: Style;
  /** How the command was called, without its operands. */
  readonly #command: string;
  readonly #excluded: readonly ((name: string) => boolean)[];

  constructor(context: DiffContext, command: string) {
    this.#context = context;
    this.#style = styleOf(context);
    this.#command = command;
    this.#excluded = context.options.exclude.map((glob) => wildcardMatcher(glob));
  }

  /** `above` holds the directories that led here. A failure is reported, and the other files are still compared. */
  async compare(leftName: string, rightName: string, above: readonly Pair[] = []): Promise<void> {
    const context = this.#context;
    try {
      await shareTime(context.signal);
      const pair = [this.#side(leftName), this.#side(rightName)] as const;
      if (pair.every(({ stats }) => stats === "absent")) throw failureOf(leftName, systemFailure("ENOENT"));
      await (above.length === 0 ? this.#compareOperands(pair) : this.#compareEntries(pair, above));
    } catch (error) {
      if (endsCommand(context, error)) throw error;
      await context.warn(explainError(error));
      this.status = TROUBLE;
    }
  }

  #side(name: string): Side {
    if (name === "-" || name === "/dev/stdin") return { name, stats: "stdin" };
    const { noDereference, newFile } = this.#context.options;
    try {
      return { name, stats: statusOf(this.#context.path(name), !noDereference) };
    } catch (error) {
      if (newFile && isMissing(error)) return { name, stats: "absent" };
      throw failureOf(name, error);
    }
  }

  async #compareOperands(pair: Pair): Promise<void> {
    const [directory, another] = pair.filter((side) => kindOf(side) === "directory");
    const file = pair.find((side) => side !== directory) as Side;
    if (!directory) return this.#compareFiles(pair, "");
    if (another || file.stats === "absent") return this.#compareDirectories(pair, []);
    if (file.name === "-") throw new Failure("EISDIR", "cannot compare '-' to a directory");
    const namesake = this.#side(joinNames(directory.name, baseName(file.name)));
    const files: Pair = file === pair[0] ? [file, namesake] : [namesake, file];
    return kindOf(namesake) === "directory" ? this.#reportKinds(files) : this.#compareFiles(files, "");
  }

  async #compareEntries(pair: Pair, above: readonly Pair[]): Promise<void> {
    const { options, stdout } = this.#context;
    const [left, right] = pair;
    const both = (kind: string): boolean =>
      pair.every((side) => side.stats === "absent" || kindOf(side).startsWith(kind));
    if (both("directory")) {
      if (options.recursive) return this.#compareDirectories(pair, above);
      return stdout.write(`Common subdirectories: ${left.name} and ${right.name}\n`);
    }
    if (!both("regular") && !both("symbolic")) return this.#reportKinds(pair);
    const names = pair.map(({ name }, i) => quotedName(options.label[i] ?? name));
    return this.#compareFiles(pair, `${this.#command} ${names.join(" ")}\n`);
  }

  async #report(difference: string): Promise<void> {
    this.status ||= DIFFERENT;
    await this.#context.stdout.write(`${difference}\n`);
  }

  #reportKinds([left, right]: Pair): Promise<void> {
    return this.#report(`File ${left.name} is a ${kindOf(left)} while file ${right.name} is a ${kindOf(right)}`);
  }

  async #compareFiles(pair: Pair, title: string): Promise<void> {
    const [left, right] = pair;
    const links = pair.filter((side) => kindOf(side) === "symbolic link");
    const [a, b] = links.map(({ name }) => linkTarget(this.#context.path(name)));
    if (a && !b) await this.#reportKinds(pair);
    else if (a && b) {
      if (a !== b) await this.#report(`Symbolic links ${left.name} and ${right.name} differ`);
    } else if (await compareFiles(this.#context, left, right, this.#style, title)) this.status ||= DIFFERENT;
  }

  async #compareDirectories(pair: Pair, above: readonly Pair[]): Promise<void> {
    const [left, right] = pair;
    const loops = (i: 0 | 1): boolean =>
      pair[i].stats === "absent" || above.some((up) => isSameFile(statsOf(up[i]), statsOf(pair[i])));
    if (loops(0) && loops(1)) throw new Failure("ELOOP", `${left.name}: recursive directory loop`);
    const { newFile, startingFile = "" } = this.#context.options;
    const [inLeft, inRight] = [this.#list(left), this.#list(right)];
    for (const name of [...new Set([...inLeft, ...inRight])].sort(compareBytes)) {
      if (this.#excluded.some((matches) => matches(name))) continue;
      if (above.length === 0 && compareBytes(name, startingFile) < 0) continue;
      if (newFile || (inLeft.has(name) && inRight.has(name))) {
        await this.compare(joinNames(left.name, name), joinNames(right.name, name), [...above, pair]);
      } else {
        await this.#report(`Only in ${inLeft.has(name) ? left.name : right.name}: ${name}`);
      }
    }
  }

  #list({ name, stats }: Side): Set<string> {
    return new Set(stats === "absent" ? [] : listDirectory(this.#context.path(name)).map((item) => item.name));
  }
}
