import { defineCommand } from "mkinitramfs/command";
import { shareTime } from "../../../lib/command/share-time.ts";
import { identityOf, statusOf, targetStatus } from "../../../lib/files/status.ts";
import { wildcardMatcher } from "../../../lib/text/wildcard.ts";
import { joinNames } from "../../../lib/utilities/files/names.ts";
import { Problems, refusal } from "../../../lib/utilities/files/problems.ts";
import { lastChoice } from "../../../lib/utilities/files/usage.ts";
import { type DirectoryItem, listDirectory, pathBelow } from "../../../lib/utilities/files/walk.ts";
import type { Item } from "./item.ts";
import { Labels } from "./labels.ts";
import { type LsContext, OPTIONS } from "./options.ts";
import { sorter, sortKeyOf } from "./order.ts";
import { Printer } from "./printer.ts";

const DOTS: readonly DirectoryItem[] = [
  { name: ".", type: "directory" },
  { name: "..", type: "directory" },
];
const SERIOUS = 2;

class Listing {
  /** Those with operands are serious, and those further down are not. */
  readonly #serious: Problems;
  readonly #minor: Problems;
  readonly #context: LsContext;
  readonly #labels: Labels;
  readonly #printer: Printer;
  readonly #sort: (items: Item[]) => Item[];
  readonly #ignored: readonly ((name: string) => boolean)[];
  readonly #needsStatus: boolean;
  /** The directories that are being listed, to tell a loop. */
  readonly #above = new Set<string>();
  #separator = "";

  constructor(context: LsContext) {
    const { options } = context;
    this.#context = context;
    this.#serious = new Problems(context);
    this.#minor = new Problems(context);
    this.#labels = new Labels(context);
    this.#printer = new Printer(context, this.#labels);
    this.#sort = sorter(context);
    const patterns = [...options.ignore, ...(options.ignoreBackups ? ["*~", ".*~"] : [])];
    this.#ignored = patterns.map((pattern) => wildcardMatcher(pattern, { period: true }));
    const showsPrograms = this.#labels.colors || this.#labels.marks === "all";
    this.#needsStatus = this.#printer.needsStatus || showsPrograms || ["time", "size"].includes(sortKeyOf(context));
  }

  async run(): Promise<number> {
    const { options, operands, stdout } = this.#context;
    const items: Item[] = [];
    for (const name of operands.length > 0 ? operands : ["."]) {
      await this.#serious.attempt(name, () => items.push(this.#operand(name)));
    }
    const kindOf = ({ type }: Item): "directories" | "files" =>
      type === "directory" && !options.directory ? "directories" : "files";
    const { files = [], directories = [] } = Object.groupBy(this.#sort(items), kindOf);
    await stdout.write(this.#printer.lines(files, directories));
    if (files.length > 0) this.#separator = "\n";
    for (const { name } of directories) await this.#serious.attempt(name, () => this.#directory(name));
    return this.#serious.count > 0 ? SERIOUS : this.#minor.status;
  }

  #operand(name: string): Item {
    const { options } = this.#context;
    const path = this.#context.path(name);
    let status = statusOf(path, options.dereference || options.dereferenceCommandLine);
    if (
      status.type === "symlink" &&
      !options.directory &&
      this.#labels.marks !== "all" &&
      this.#printer.format !== "long"
    ) {
      const target = targetStatus(path);
      if (target?.type === "directory") status = target;
    }
    return { name, path, type: status.type, status };
  }

  async #itemsOf(directory: string): Promise<Item[]> {
    const { options, given, signal } = this.#context;
    const hidden = lastChoice(given, { all: "all", f: "all", almostAll: "most" });
    const parent = this.#context.path(directory);
    const found = [...(hidden === "all" ? DOTS : []), ...listDirectory(parent)];
    const needsType = options.recursive || options.groupDirectoriesFirst || this.#labels.marks !== undefined;
    const items: Item[] = [];
    for (const { name, type } of found) {
      if ((!hidden && name.startsWith(".")) || this.#ignored.some((matches) => matches(name))) continue;
      const path = pathBelow(parent, name);
      const isTypeKnown = type !== undefined && !(type === "symlink" && options.dereference);
      try {
        const status =
          this.#needsStatus || (needsType && !isTypeKnown) ? statusOf(path, options.dereference) : undefined;
        items.push({ name, path, type: status?.type ?? type, status });
        if (status) await shareTime(signal);
      } catch (error) {
        await this.#minor.report(joinNames(directory, name), error);
        items.push({ name, path, type, status: undefined });
      }
    }
    return this.#sort(items);
  }

  async #directory(name: string): Promise<void> {
    const { options, operands, stdout, path } = this.#context;
    const identity = options.recursive ? identityOf(statusOf(path(name), true)) : "";
    if (this.#above.has(identity)) return this.#serious.report(name, refusal("not listing a directory inside itself"));
    const items = await this.#itemsOf(name);
    const heading = options.recursive || operands.length > 1 ? `${this.#labels.quote(name)}:\n` : "";
    await stdout.write(this.#separator + heading + this.#printer.total(items) + this.#printer.lines(items));
    this.#separator = "\n";
    if (!options.recursive) return;
    this.#above.add(identity);
    for (const item of items) {
      if (item.type !== "directory" || item.name === "." || item.name === "..") continue;
      await this.#minor.attempt(joinNames(name, item.name), () => this.#directory(joinNames(name, item.name)));
    }
    this.#above.delete(identity);
  }
}

export default defineCommand({
  summary: "list files",
  operands: "[FILE]...",
  options: OPTIONS,
  details: `Names are sorted by their bytes, whatever the locale. LS_COLORS is not read. The status is 2 if an operand cannot be
listed, and 1 for trouble further down.`,
  errorStatus: SERIOUS,
  run: (context) => new Listing(context).run(),
});
