import type { Output } from "mkinitramfs/command";
import type { TarEntry } from "../../../initramfs/tar-header.ts";
import { type TarFormat, tarEnd, tarMember } from "../../../initramfs/tar-writer.ts";
import { usageError } from "../../../lib/command/options.ts";
import { parseMode } from "../../../lib/files/mode.ts";
import { identityOf, isSameFile, statusOf, wholeSeconds } from "../../../lib/files/status.ts";
import { readClock } from "../../../lib/linux/clock.ts";
import { Accounts } from "../../../lib/utilities/files/accounts.ts";
import { Batch } from "../../../lib/utilities/files/batch.ts";
import { openMember } from "../../../lib/utilities/files/members.ts";
import { joinNames, trimSlashes } from "../../../lib/utilities/files/names.ts";
import { createOperand } from "../../../lib/utilities/files/needed-files.ts";
import { statusBehind, whileOpen } from "../../../lib/utilities/files/open-files.ts";
import { type Problems, refusal } from "../../../lib/utilities/files/problems.ts";
import { chooseWord } from "../../../lib/utilities/files/usage.ts";
import { type Entry, walk } from "../../../lib/utilities/files/walk.ts";
import { parseDate } from "../../../lib/utilities/time/parse-date.ts";
import { timeZoneOf } from "../../../lib/utilities/time/zone.ts";
import { openAtEnd } from "./append.ts";
import { MemberAttributes } from "./attributes.ts";
import { formatToWrite, writeCompressed } from "./compression.ts";
import { lister } from "./listing.ts";
import type { TarContext } from "./options.ts";
import { type Selection, within } from "./selection.ts";

/** Reads `NAME`, `ID` or `NAME:ID`. */
function readAccount(
  text: string | undefined,
  idOf: (name: string) => number | undefined,
): { name?: string; id?: number } {
  if (text === undefined) return {};
  const [, name, id] = /^(?:(.*):)?\+?(\d+)$/.exec(text) ?? [];
  return id === undefined ? { name: text, id: idOf(text) } : { name: name || undefined, id: Number(id) };
}

function readTime({ env, path }: TarContext, text: string): number {
  if (/^[./]/.test(text)) return wholeSeconds(statusOf(path(text), true).mtime);
  const time = parseDate(text, timeZoneOf(env), readClock());
  if (!time) throw usageError(`invalid date '${text}'`);
  return time.seconds;
}

/** Returns a function that gives a member its owner's names, and what the options put in place of its own. */
function labeller(context: TarContext): (member: TarEntry) => TarEntry {
  const { options } = context;
  const accounts = new Accounts();
  const owner = readAccount(options.owner, (name) => accounts.user(name)?.id);
  const group = readAccount(options.group, (name) => accounts.group(name)?.id);
  const mtime = options.mtime === undefined ? undefined : readTime(context, options.mtime);
  const change = options.mode === undefined ? undefined : parseMode(options.mode);
  const umask = process.umask();
  return (member) => {
    const [uid = 0, gid = 0] = [owner.id ?? member.uid, group.id ?? member.gid];
    const names = { user: owner.name ?? accounts.user(uid)?.name, group: group.name ?? accounts.group(gid)?.name };
    const mode = change?.(member.mode, { isDirectory: member.type === "directory", umask }) ?? member.mode;
    return { ...member, ...(!options.numericOwner && names), uid, gid, mode, mtime: mtime ?? member.mtime };
  };
}

function formatOf({ options }: TarContext, storesAttributes: boolean): TarFormat {
  const words = { gnu: "gnu", ustar: "ustar", pax: "pax", posix: "pax" } as const;
  const format = chooseWord("--format", options.format ?? (storesAttributes ? "pax" : "gnu"), words);
  if (storesAttributes && format !== "pax") throw usageError("--xattrs, --acls and --selinux need the pax format");
  if (options.sparse && format === "ustar") throw usageError("--sparse needs the gnu or the pax format");
  return { plain: format === "ustar", pax: format === "pax" };
}

/** How much of the start of a name would lead out of the directory that it is extracted into. */
function unsafeLength(name: string): number {
  return /^(?:(?:.*\/)?\.\.(?:\/+|$)|\/*)/s.exec(name)?.[0].length ?? 0;
}

export async function create(context: TarContext, selection: Selection, problems: Problems): Promise<void> {
  const { options } = context;
  const { file = "-" } = options;
  if (!options.create && (file === "-" || formatToWrite(context) !== undefined))
    throw usageError("-r and -u need -f with an archive that is not compressed");
  if (options.create && selection.wanted.length === 0 && options.filesFrom === undefined)
    throw usageError("refusing to make an empty archive");
  if (file === "-" && context.stdout.isTerminal) throw refusal("refusing to write an archive to a terminal; use -f");
  const label = labeller(context);
  const sorted = chooseWord("--sort", options.sort ?? "none", { none: false, name: true });
  const attributes = new MemberAttributes(context);
  const format = formatOf(context, attributes.areWanted);
  const [archive, before] = options.create ? [await createOperand(context, file)] : await openAtEnd(context, file);
  const archiveStatus = statusBehind(archive.stream);
  const list = lister(context, archive.stream === context.stdout ? context.stderr : context.stdout);
  const firstNames = new Map<string, string>();
  const removedPrefixes = new Set([""]);

  const add = async (batch: Batch, entry: Entry, given: string): Promise<void> => {
    const status = entry.strictStatus;
    if (status.type === "socket") return context.warn(`${given}: socket ignored`);
    if (status.type === "file" && isSameFile(status, archiveStatus))
      return context.warn(`${given}: it is the archive; left out`);
    const prefix = given.slice(0, unsafeLength(given));
    if (!removedPrefixes.has(prefix)) await context.warn(`removing leading '${prefix}' from member names`);
    removedPrefixes.add(prefix);
    const name = given.slice(prefix.length) || ".";
    if (options.update && wholeSeconds(status.mtime) <= (before?.times.get(name) ?? -Infinity)) return;
    const target = firstNames.get(identityOf(status));
    const { record, sparse, close } = openMember(problems, entry.name, status);
    try {
      const member = label(
        target === undefined
          ? { ...record, name, attributes: attributes.toStore(entry), sparse: options.sparse ? sparse?.() : undefined }
          : { ...record, name, type: "hardlink", target },
      );
      await list({ ...member, name: status.type === "directory" ? joinNames(given, "") : given });
      for await (const chunk of tarMember(member, format)) await batch.write(chunk);
    } finally {
      close();
    }
    const mayRecur = status.links > 1 || selection.wanted.length > 1 || options.dereference;
    if (mayRecur && target === undefined && (status.type === "file" || status.type === "symlink"))
      firstNames.set(identityOf(status), name);
  };

  const produce = async (output: Output): Promise<void> => {
    const batch = new Batch(output);
    for (const { name, directory } of selection.wanted) {
      const top = trimSlashes(name);
      await walk(problems, within(directory, top), {
        follow: options.dereference ? "always" : "never",
        oneFileSystem: options.oneFileSystem,
        sorted,
        async enter(entry) {
          const given = entry.parent ? joinNames(top, entry.relativeName) : top;
          if (selection.isExcluded(given)) return false;
          await add(batch, entry, given);
          return !options.noRecursion;
        },
      });
    }
    await batch.write(tarEnd((before?.length ?? 0) + batch.total));
    await batch.flush();
  };
  await whileOpen(archive, ({ stream }) => writeCompressed(context, stream, produce));
}
