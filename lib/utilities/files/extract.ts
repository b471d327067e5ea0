/** Makes files from an archive's members, for `tar` and `cpio`, and never outside one directory. */
import { chmodSync, constants, mkdirSync, rmdirSync, symlinkSync, unlinkSync } from "node:fs";
import { toPath } from "../../../base/bytes.ts";
import { errorCode } from "../../../base/failure.ts";
import { TYPE_BITS } from "../../../initramfs/newc-header.ts";
import type { TarEntry } from "../../../initramfs/tar-header.ts";
import type { Owner } from "../../files/attributes.ts";
import { type Attributes, applyAttributes } from "../../files/attributes.ts";
import { describeLoss } from "../../files/extended.ts";
import { type FileStatus, type FileType, isSameFile, SECOND, statusIfAny, statusOf } from "../../files/status.ts";
import { makeHardLink, makeNode } from "../../linux/file-calls.ts";
import { canonicalName } from "./canonical.ts";
import { Claims } from "./claims.ts";
import { writeSparse } from "./holes.ts";
import { joinNames } from "./names.ts";
import { openOutput, whileOpen, writeChunks } from "./open-files.ts";
import { type Problems, refusal, systemFailure } from "./problems.ts";

export interface Extraction {
  readonly makesParents: boolean;
  /** Otherwise the umask applies, and set-ID bits are dropped. */
  readonly keepsModes: boolean;
  readonly keepsTimes: boolean;
  ownerOf(member: TarEntry): Owner | undefined;
  /** For an archive that holds extended attributes. It may narrow the mode, which would otherwise be `mode`. */
  extendedOf?(member: TarEntry, mode: number): Promise<Attributes>;
  /** What to do about a file that is in a member's way: take its name away, write into it, or leave the member out. */
  onExisting(member: TarEntry, existing: FileStatus): Promise<Choice> | Choice;
}

type Choice = "replace" | "overwrite" | "skip";

const { O_CREAT, O_EXCL, O_NOFOLLOW, O_TRUNC } = constants;
const OWNER_BITS = 0o700;

function toNanoseconds(seconds: number): bigint {
  return BigInt(Math.floor(seconds)) * SECOND + BigInt(Math.round((seconds - Math.floor(seconds)) * 1e6)) * 1000n;
}

export class Extractor {
  readonly #problems: Problems;
  readonly #settings: Extraction;
  /** Absolute, and with no links in it, as are all names made from it. */
  readonly #root: string;
  readonly #claims: Claims;
  readonly #umask = process.umask();
  /** Where the directories that members name really are. Any removal may change that. */
  readonly #located = new Map<string, string>();
  /** A directory gets its attributes last, as they may forbid writing, and writing changes its time. */
  readonly #directories = new Map<string, { member: TarEntry; status: FileStatus }>();

  constructor(problems: Problems, directory: string, settings: Extraction) {
    this.#problems = problems;
    this.#settings = settings;
    this.#claims = new Claims(problems.context);
    this.#root = canonicalName(problems.context, joinNames(directory, "."), "none");
  }

  /** Returns whether the member was made. A failure is reported, and thrown only if the archive is damaged. */
  async extract(member: TarEntry): Promise<boolean> {
    try {
      return await this.#extract(member);
    } catch (error) {
      if (errorCode(error) === "BAD_ARCHIVE") throw error;
      await this.#problems.report(member.name, error);
      return false;
    }
  }

  async finish(): Promise<void> {
    // Longer names first: a directory's own mode may shut us out of those inside it.
    for (const [place, { member, status }] of [...this.#directories].sort(([a], [b]) => b.length - a.length)) {
      await this.#problems.attempt(member.name, async () => {
        const now = statusIfAny(toPath(place), false);
        // A later member may have put a link in its place.
        if (now?.type === "directory" && isSameFile(now, status)) await this.#restore(member, place, "directory");
      });
    }
  }

  /** The real place of a name, whose last part is not followed. */
  #locate(name: string, makesParents: boolean): string {
    const parts = name.split("/").filter((part) => part !== "" && part !== ".");
    if (parts.includes("..")) throw refusal(`refusing the name ${name}, which holds ..`);
    const last = parts.pop();
    if (last === undefined) return this.#root;
    const parent = parts.join("/");
    const place = this.#located.get(parent) ?? this.#locateDirectory(parent, makesParents);
    this.#located.set(parent, place);
    return joinNames(place, last);
  }

  #locateDirectory(name: string, makes: boolean): string {
    const inside = joinNames(this.#root, "");
    const real = joinNames(canonicalName(this.#problems.context, inside + name, "any"), "");
    if (!real.startsWith(inside)) throw refusal(`refusing to follow ${name} out of the target directory`);
    let place = this.#root;
    for (const part of real.slice(inside.length).split("/").filter(Boolean)) {
      place = joinNames(place, part);
      const status = (makes ? statusIfAny : statusOf)(toPath(place), false);
      if (!status) mkdirSync(toPath(place));
      else if (status.type !== "directory") throw systemFailure("ENOTDIR");
    }
    return place;
  }

  async #extract(member: TarEntry): Promise<boolean> {
    const place = this.#locate(member.name, this.#settings.makesParents);
    const path = toPath(place);
    const original = member.type === "hardlink" ? toPath(this.#locate(member.target, false)) : undefined;
    const existing = statusIfAny(path, false);
    if (original && isSameFile(statusOf(original, false), existing)) return true;
    const merges = existing?.type === "directory" && member.type === "directory";
    if (place === this.#root && !merges) throw refusal("it would replace the target directory");
    if (existing && !merges) this.#claims.refuseTaken(place, existing);
    if (existing) this.#claims.add(place);
    const choice = existing && !merges ? await this.#settings.onExisting(member, existing) : undefined;
    if (choice === "skip") return false;
    const overwrites = choice === "overwrite" && existing?.type === "file" && member.type === "file";
    if (choice && !overwrites) {
      (existing?.type === "directory" ? rmdirSync : unlinkSync)(path);
      if (existing?.type !== "file") this.#located.clear();
    }
    if (original) makeHardLink(original, path, false);
    else if (member.type === "directory") this.#startDirectory(member, place, merges);
    else if (member.type !== "hardlink") {
      await this.#create(member, place, overwrites);
      await this.#restore(member, place, member.type);
    }
    this.#claims.add(place);
    return true;
  }

  #startDirectory(member: TarEntry, place: string, exists: boolean): void {
    if (!exists) mkdirSync(toPath(place), OWNER_BITS);
    const status = statusOf(toPath(place), false);
    if ((status.mode & OWNER_BITS) !== OWNER_BITS && status.uid === process.geteuid?.())
      chmodSync(toPath(place), status.mode | OWNER_BITS);
    this.#directories.set(place, { member, status });
  }

  async #create(member: Exclude<TarEntry, { type: "hardlink" }>, place: string, overwrites: boolean): Promise<void> {
    const { context } = this.#problems;
    // Private until it has its owner.
    const mode = member.mode & OWNER_BITS;
    if (member.type === "file") {
      const file = await openOutput(context, place, overwrites ? O_TRUNC | O_NOFOLLOW : O_CREAT | O_EXCL, mode);
      const { content, sparse } = member;
      await whileOpen(file, ({ stream, fd }) =>
        sparse && fd !== undefined
          ? writeSparse(fd, sparse, content.size, context.signal)
          : writeChunks(stream, content.read(), context.signal),
      );
    } else if (member.type === "symlink") symlinkSync(toPath(member.target), toPath(place));
    else if ("major" in member) makeNode(toPath(place), TYPE_BITS[member.type] | mode, member.major, member.minor);
    else makeNode(toPath(place), TYPE_BITS[member.type] | mode);
  }

  async #restore(member: TarEntry, place: string, type: FileType): Promise<void> {
    const { keepsModes, keepsTimes, ownerOf, extendedOf } = this.#settings;
    const mode = keepsModes ? member.mode : member.mode & 0o777 & ~this.#umask;
    const losses = applyAttributes(toPath(place), type, {
      owner: ownerOf(member),
      mode,
      mtime: keepsTimes ? toNanoseconds(member.mtime ?? 0) : undefined,
      ...(await extendedOf?.(member, mode)),
    });
    for (const loss of losses) await this.#problems.context.warn(describeLoss(member.name, loss).message);
  }
}
