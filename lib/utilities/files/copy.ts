/** Copies files and trees, for `cp`, and for `mv` between file systems. */
import { chmodSync, constants, mkdirSync, symlinkSync, unlinkSync } from "node:fs";
import { toPath } from "../../../base/bytes.ts";
import { deviceNumbers } from "../../../base/device-numbers.ts";
import { errorCode, failureOf } from "../../../base/failure.ts";
import type { AnyContext } from "../../command/operands.ts";
import type { Output } from "../../command/streams.ts";
import { type Attributes, applyAttributes } from "../../files/attributes.ts";
import { describeLoss, isAcl, isPosixAcl, isUnsupported, LABEL, readExtended } from "../../files/extended.ts";
import { behindLink } from "../../files/real-name.ts";
import {
  type FileStatus,
  identityOf,
  isSameFile,
  linkTarget,
  type Path,
  statusIfAny,
  statusOf,
  targetStatus,
} from "../../files/status.ts";
import { makeHardLink, makeNode } from "../../linux/file-calls.ts";
import { Claims } from "./claims.ts";
import { copyData } from "./copy-data.ts";
import { directoryName, joinNames } from "./names.ts";
import { type OpenFile, openInput, openOutput, whileOpen } from "./open-files.ts";
import { type Problems, refusal } from "./problems.ts";
import {
  describeTransfer,
  mayReplace,
  type NamedFile,
  type Replacement,
  refuseIntoItself,
  refuseOtherKind,
  refuseSameFile,
} from "./replacement.ts";
import { type Entry, type Follow, walk } from "./walk.ts";

export const ATTRIBUTES = ["mode", "ownership", "timestamps", "links", "xattr", "context"] as const;
export type Attribute = (typeof ATTRIBUTES)[number];

export interface CopySettings extends Replacement {
  readonly recursive: boolean;
  readonly follow: Follow;
  readonly preserve: ReadonlySet<Attribute>;
  /** The extended attributes whose loss is an error. That of others is a warning at most. */
  readonly required?: ReadonlySet<Attribute>;
  /** Makes links to the files, in place of copies. */
  readonly link?: "hard" | "symbolic";
  /** Removes a destination that cannot be opened. */
  readonly force?: boolean;
  readonly removeDestination?: boolean;
  readonly oneFileSystem?: boolean;
  readonly verbose?: boolean;
}

interface Source extends NamedFile {
  readonly path: Path;
}

const { O_CREAT, O_EXCL, O_TRUNC } = constants;
const OWNER_BITS = 0o700;
const GROUP_AND_OTHER_BITS = 0o077;

/** The word of `--preserve` that covers an extended attribute. */
function kindOf(name: string): Attribute {
  return isAcl(name) ? "mode" : name === LABEL ? "context" : "xattr";
}

function keptAttributes({ path, status: source }: Source, preserve: ReadonlySet<Attribute>): Attributes {
  return {
    extended: readExtended(path, source.type, (name) => preserve.has(kindOf(name))),
    ...(preserve.has("mode") && { mode: source.mode, dropsAcl: isPosixAcl }),
    ...(preserve.has("ownership") && { owner: source }),
    ...(preserve.has("timestamps") && { atime: source.atime, mtime: source.mtime }),
  };
}

/** Runs a step on the destination, whose name an error then carries. */
async function at<T>(destination: string, step: () => T | Promise<T>): Promise<T> {
  try {
    return await step();
  } catch (error) {
    throw errorCode(error) === undefined ? error : failureOf(`cannot copy to ${destination}`, error);
  }
}

export class Copier {
  readonly #problems: Problems;
  readonly #context: AnyContext;
  readonly #settings: CopySettings;
  /** The first copy of each file that has several names. */
  readonly #copies = new Map<string, string>();
  /** The copies of operands that are not directories, with their sources. */
  readonly #written = new Map<string, FileStatus>();
  readonly #claims: Claims;
  /** For each directory being filled, the mode that it gets afterwards, if that is not the one it has. */
  readonly #finalModes = new Map<Entry, number>();

  constructor(problems: Problems, settings: CopySettings) {
    this.#problems = problems;
    this.#context = problems.context;
    this.#settings = settings;
    this.#claims = new Claims(problems.context);
  }

  /** Reports what fails. */
  copy(source: string, destination: string): Promise<void> {
    const nameFor = (entry: Entry): string => (entry.parent ? joinNames(destination, entry.relativeName) : destination);
    let top: FileStatus | undefined;
    return walk(this.#problems, source, {
      follow: this.#settings.follow,
      oneFileSystem: this.#settings.oneFileSystem,
      enter: async (entry) => {
        if (entry.strictStatus.type !== "directory") return this.#copyFile(entry, nameFor(entry)).then(() => false);
        // A link or a mount can lead into the copy, where names do not show it.
        if (isSameFile(entry.status, top)) throw refusal(`a directory cannot go into itself, to ${destination}`);
        await this.#startDirectory(entry, nameFor(entry));
        top ??= statusOf(this.#context.path(destination), true);
        return true;
      },
      leave: (entry) => (entry.type === "directory" ? this.#finishDirectory(entry, nameFor(entry)) : undefined),
    });
  }

  async #startDirectory(source: Entry, name: string): Promise<void> {
    if (!this.#settings.recursive) throw refusal("it is a directory, and -r was not given");
    const path = this.#context.path(name);
    const existing = await at(name, () => statusIfAny(path, false));
    if (isSameFile(source.status, existing)) throw refusal(`it is the same file as ${name}`);
    if (!source.parent) refuseIntoItself(this.#context, source.name, name);
    if (existing) return refuseOtherKind(source, { name, status: existing });
    const mode = this.#firstMode(source.status) & 0o1777;
    await at(name, () => mkdirSync(path, mode));
    const made = statusOf(path, false).mode;
    if ((made & OWNER_BITS) !== OWNER_BITS) {
      chmodSync(path, made | OWNER_BITS);
      this.#finalModes.set(source, made);
    }
    await this.#announce(source.name, name, undefined);
  }

  #finishDirectory(source: Entry, name: string): Promise<void> {
    return at(name, () => this.preserve(source, name, this.#finalModes.get(source)));
  }

  async #copyFile(source: Entry, name: string): Promise<void> {
    const { link, preserve, backUp, overwrite, removeDestination, force, recursive } = this.#settings;
    const { status } = source;
    const path = this.#context.path(name);
    const firstCopy = this.#copies.get(identityOf(status));
    const copiesData = !link && !firstCopy && (status.type === "file" || (!recursive && status.type !== "symlink"));
    const writesThrough = copiesData && !backUp && !removeDestination;
    const present = await at(name, () => statusIfAny(path, false));
    let backup: string | undefined;
    if (present) {
      this.#claims.refuseTaken(name, present);
      this.#claims.add(name);
      if (overwrite === "never" || firstCopy === name || (link === "hard" && isSameFile(status, present))) return;
      const destination = { name, status: (writesThrough && targetStatus(path)) || present };
      if (!(await this.#mayReplace(source, destination, writesThrough))) return;
      if (writesThrough && destination.status.type === "symlink") {
        throw refusal(`not writing through ${name}, a link that leads nowhere`);
      }
      if (backUp) backup = backUp(source.name, name);
      else if (!writesThrough && (!link || force || removeDestination || overwrite === "ask"))
        await at(name, () => unlinkSync(path));
    }
    await this.#announce(source.name, name, backup);
    if (copiesData) await this.#copyContent(source, name, present !== undefined && writesThrough);
    else await at(name, () => this.#makeWithoutContent(source, name, firstCopy));
    this.#claims.add(name);
    if (!source.parent) this.#written.set(name, status);
    if (link || firstCopy) return;
    if (preserve.has("links") && (status.links > 1 || this.#settings.follow !== "never"))
      this.#copies.set(identityOf(status), name);
    await at(name, () => this.preserve(source, name));
  }

  async #mayReplace(source: Entry, destination: NamedFile, writesThrough: boolean): Promise<boolean> {
    refuseSameFile(this.#context, source, destination, !writesThrough);
    if (!(await mayReplace(this.#context, source, destination, this.#settings))) return false;
    refuseOtherKind(source, destination);
    const earlier = this.#written.get(destination.name);
    if (!earlier || this.#settings.backUp) return true;
    if (isSameFile(earlier, source.status)) return false;
    throw refusal(`will not overwrite ${destination.name}, which was just made`);
  }

  #makeWithoutContent(
    { name: source, path: sourcePath, status, follows }: Entry,
    name: string,
    firstCopy?: string,
  ): void {
    const { path } = this.#context;
    const { link } = this.#settings;
    if (firstCopy) makeHardLink(path(firstCopy), path(name), false);
    else if (link === "hard") makeHardLink(sourcePath, path(name), follows);
    else if (link === "symbolic") {
      if (!source.startsWith("/") && !isSameFile(targetStatus(path(directoryName(name))), targetStatus(path(".")))) {
        throw refusal("a relative link would lead elsewhere from there");
      }
      symlinkSync(toPath(source), path(name));
    } else if (status.type === "symlink") symlinkSync(toPath(linkTarget(sourcePath)), path(name));
    else {
      const { major, minor } = deviceNumbers(status.rdev);
      makeNode(path(name), this.#firstMode(status) & ~0o7000, major, minor);
    }
  }

  #copyContent({ name: source, status }: Entry, name: string, exists: boolean): Promise<void> {
    const context = this.#context;
    const create = (): Promise<OpenFile<Output>> =>
      openOutput(context, name, O_CREAT | O_EXCL, this.#firstMode(status) & 0o777);
    const reuse = (): Promise<OpenFile<Output>> =>
      openOutput(context, name, O_TRUNC).catch((error: unknown) => {
        if (!this.#settings.force || context.signal.aborted) throw error;
        unlinkSync(context.path(name));
        return create();
      });
    // The source is opened first, so that one that cannot be read costs no destination.
    return whileOpen(openInput(context, source), (input) =>
      at(name, async () =>
        whileOpen(await (exists ? reuse() : create()), (output) =>
          copyData(input.stream, status, output.stream, context.signal),
        ),
      ),
    );
  }

  /** A copy that is to get its original's mode stays private until it also has the owner and the access control list. */
  #firstMode({ mode }: FileStatus): number {
    return this.#settings.preserve.has("mode") ? mode & ~GROUP_AND_OTHER_BITS : mode;
  }

  /** Gives a finished copy the attributes that are to be kept. */
  async preserve(source: Source, name: string, otherwiseMode?: number): Promise<void> {
    const { preserve, required } = this.#settings;
    if (preserve.size === 0 && otherwiseMode === undefined) return;
    const { type } = source.status;
    // Data may have been written through a link, or to a device, whose attributes are its own.
    const path = behindLink(this.#context.path(name), type);
    if (type === "file" && statusOf(path, false).type !== "file") return;
    for (const loss of applyAttributes(path, type, { mode: otherwiseMode, ...keptAttributes(source, preserve) })) {
      const failure = describeLoss(name, loss);
      if (required?.has(kindOf(loss.name))) await this.#problems.report(source.name, failure);
      else if (!isUnsupported(loss)) await this.#context.warn(`${source.name}: ${failure.message}`);
    }
  }

  async #announce(source: string, name: string, backup: string | undefined): Promise<void> {
    if (this.#settings.verbose) await this.#context.stdout.write(describeTransfer(source, name, backup));
  }
}
