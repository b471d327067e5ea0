/** The one walk over a tree of files. Entries come in the order that their directory holds them. */
import { closeSync, type Dirent, opendirSync, openSync } from "node:fs";
import { compareBytes, fromBytes, toPath } from "../../../base/bytes.ts";
import { shareTime } from "../../command/share-time.ts";
import { type FileStatus, type FileType, isSameFile, type Path, statusIfAny, statusOf } from "../../files/status.ts";
import { joinNames } from "./names.ts";
import { type Problems, refusal } from "./problems.ts";

/** Which symbolic links are followed: as -P, -H and -L say. */
export type Follow = "never" | "operands" | "always";

export interface DirectoryItem {
  readonly name: string;
  /** Known without a `stat` for the common types. */
  readonly type: FileType | undefined;
}

export interface Visitor {
  readonly follow: Follow;
  /** Does not go into directories on other file systems than the start. */
  readonly oneFileSystem?: boolean;
  readonly sorted?: boolean;
  /** A directory that leads back to one above it is passed over, not reported. */
  readonly skipsLoops?: boolean;
  /** Returns whether to go into the entry, if it is a directory. */
  enter(entry: Entry): Promise<boolean> | boolean;
  /** Called for each entry that was entered without an error, after all that is in it. */
  leave?(entry: Entry): Promise<void> | void;
  /** In place of the report that a directory cannot be listed. */
  unreadable?(entry: Entry, error: unknown): Promise<void> | void;
}

/** Leaves room for one more name below PATH_MAX. */
const LONG_PATH = 3800;

export function pathBelow(directory: Path, name: string): Path {
  return toPath(joinNames(typeof directory === "string" ? directory : fromBytes(directory), name));
}

function typeOf(item: Dirent): FileType | undefined {
  return item.isFile() ? "file" : item.isDirectory() ? "directory" : item.isSymbolicLink() ? "symlink" : undefined;
}

export function listDirectory(path: Path, limit = Infinity): DirectoryItem[] {
  // Node takes "buffer" here, though its types do not say so.
  const directory = opendirSync(path, { encoding: "buffer" as BufferEncoding, bufferSize: 256 });
  try {
    const items: DirectoryItem[] = [];
    for (let item = directory.readSync(); item && items.length < limit; item = directory.readSync()) {
      items.push({ name: fromBytes(item.name as unknown as Buffer), type: typeOf(item) });
    }
    return items;
  } finally {
    directory.closeSync();
  }
}

export function isEmptyDirectory(path: Path): boolean {
  return listDirectory(path, 1).length === 0;
}

export class Entry {
  /** As the user would write it: the operand, and the way from there. */
  readonly name: string;
  readonly path: Path;
  readonly parent: Entry | undefined;
  readonly root: Entry;
  readonly depth: number;
  /** Whether it stands for what a symbolic link leads to. A link that leads nowhere still stands for itself. */
  readonly follows: boolean;
  readonly #type: FileType | undefined;
  #status: FileStatus | undefined;

  constructor(name: string, path: Path, follows: boolean, parent?: Entry, type?: FileType) {
    this.name = name;
    this.path = path;
    this.follows = follows;
    this.parent = parent;
    this.root = parent?.root ?? this;
    this.depth = parent ? parent.depth + 1 : 0;
    this.#type = follows && type === "symlink" ? undefined : type;
  }

  get type(): FileType {
    return this.#type ?? this.status.type;
  }

  /** Fetched once, when first needed. */
  get status(): FileStatus {
    this.#status ??= (this.follows ? statusIfAny(this.path, true) : undefined) ?? statusOf(this.path, false);
    return this.#status;
  }

  /** As `status`, but a link that should be followed and leads nowhere is an error. */
  get strictStatus(): FileStatus {
    return this.follows && this.type === "symlink" ? statusOf(this.path, true) : this.status;
  }

  /** The way from the operand: empty for the operand itself. */
  get relativeName(): string {
    return this.name.slice(this.root.name.length).replace(/^\//, "");
  }
}

function sameDirectoryAbove(entry: Entry): Entry | undefined {
  let above = entry.parent;
  while (above && !isSameFile(entry.status, above.status)) above = above.parent;
  return above;
}

async function visitChildren(problems: Problems, entry: Entry, visitor: Visitor): Promise<void> {
  let items: DirectoryItem[] = [];
  try {
    items = listDirectory(entry.path);
  } catch (error) {
    await (visitor.unreadable ? visitor.unreadable(entry, error) : problems.report(entry.name, error));
  }
  if (visitor.sorted) items.sort((a, b) => compareBytes(a.name, b.name));
  // The kernel takes no path beyond 4095 bytes, so further down the way starts anew from a descriptor.
  const fd = items.length > 0 && Buffer.byteLength(entry.path) > LONG_PATH ? openSync(entry.path, "r") : undefined;
  const directory = fd === undefined ? entry.path : `/proc/self/fd/${fd}`;
  try {
    for (const { name, type } of items) {
      const child = new Entry(
        joinNames(entry.name, name),
        pathBelow(directory, name),
        visitor.follow === "always",
        entry,
        type,
      );
      await visit(problems, child, visitor);
    }
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

async function visit(problems: Problems, entry: Entry, visitor: Visitor): Promise<void> {
  try {
    await shareTime(problems.context.signal);
    const isDirectory = entry.type === "directory";
    const loop = isDirectory ? sameDirectoryAbove(entry) : undefined;
    if (loop && visitor.skipsLoops) return;
    if (loop) throw refusal(`file system loop: it leads back to ${loop.name}`);
    const goesIn = (await visitor.enter(entry)) && isDirectory;
    if (goesIn && !(visitor.oneFileSystem && entry.status.dev !== entry.root.status.dev)) {
      await visitChildren(problems, entry, visitor);
    }
    if (visitor.leave) await visitor.leave(entry);
  } catch (error) {
    await problems.report(entry.name, error);
  }
}

/** Visits `name` and all below it. An entry that fails is reported, and the walk goes on. */
export function walk(problems: Problems, name: string, visitor: Visitor): Promise<void> {
  return visit(problems, new Entry(name, problems.context.path(name), visitor.follow !== "never"), visitor);
}
