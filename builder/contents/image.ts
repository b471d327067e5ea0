/** Gathers everything that goes into an image. */

import { basename } from "node:path";
import { Failure, failureOf } from "../../base/failure.ts";
import { printable } from "../../base/printable.ts";
import { defaultRamfs } from "../../initramfs/default-ramfs.ts";
import { mergeRecords } from "../../initramfs/merge.ts";
import { type ArchiveRecord, bytesContent, file } from "../../initramfs/record.ts";
import { BUSYBOX, generatedRecord } from "../bundle/generated.ts";
import { commandContents } from "../busybox.ts";
import { keymapList } from "../keymaps/names.ts";
import type { ModuleContents } from "../modules/firmware.ts";
import type { BuildOptions } from "../options/resolve.ts";
import { step } from "../progress.ts";
import { refuseOpenConsole } from "./console-lock.ts";
import type { Contents } from "./contents.ts";
import { entryLinks, envLink } from "./entry-links.ts";
import { extraFileRecords, imagePath } from "./extra-files.ts";
import { libraryNotices } from "./library-notices.ts";
import { type NamedLink, refuseDanglingLinks, withTargets } from "./named-links.ts";
import { holdsPrivateFile, isPrivateFile } from "./privacy.ts";
import { refuseUnrunnable } from "./runnable.ts";
import { libraryRecords } from "./shared-libraries.ts";

export interface Image {
  /** Merged and sorted. */
  readonly records: readonly ArchiveRecord[];
  /** Whether it holds anything that not everyone on this machine may read. */
  readonly isPrivate: boolean;
  /** The sources of the user's commands, and all that `--files` names or finds. */
  readonly inputs: readonly string[];
  readonly warnings: readonly string[];
}

const NOTHING: Contents = { records: [] };
/** Our init mounts the kernel's own file systems on these, and no file can be put into those. */
const HIDDEN = /^(proc|sys|dev\/pts)\//;
const MOUNT_POINT = /^(proc|sys|dev|dev\/pts|dev\/shm|run|tmp)$/;

/** `others` are the records from elsewhere, whose places the targets of links must not take. */
async function fileContents(
  options: BuildOptions,
  others: readonly ArchiveRecord[],
): Promise<Contents & { links: NamedLink[] }> {
  const { files, sysroot, skipLdd, destination } = options;
  const trees = files.map((extra) => extraFileRecords(extra, destination.path));
  const links = trees.flatMap(([first], i) =>
    first?.type === "symlink" && first.name === files[i]?.destination ? first : [],
  );
  const plain = trees.flat().filter((record) => !links.includes(record as NamedLink));
  const surroundings = { others: [...plain, ...others], sysroot, skipped: destination.path };
  const records = [...plain, ...withTargets(links, surroundings)];
  const inputs = trees.flat().map(({ origin }) => origin);
  if (skipLdd || records.length === 0) return { records, links, inputs };
  const libraries = await (await import("./programs.ts")).librariesOfPrograms(records, options);
  return { records, links, inputs, libraries, isPrivate: libraries.some(({ source }) => isPrivateFile(source)) };
}

async function moduleContents({
  kernelModules,
  modules,
  architecture,
}: BuildOptions): Promise<ModuleContents | undefined> {
  if (!kernelModules) return undefined;
  const { moduleRecords } = await import("../modules/records.ts");
  return step("gathering kernel modules", () =>
    moduleRecords({ directory: kernelModules, names: modules, architecture }),
  );
}

async function packedKeymaps(options: BuildOptions, scratch: () => string): Promise<Contents> {
  if (keymapList(options.keymap).length === 0) return NOTHING;
  return (await import("../keymaps/index.ts")).keymapContents(options, scratch);
}

/** When the image gets an init of its own, the base's becomes `inito`. */
async function baseRecords({ base }: BuildOptions, hasInit: boolean, scratch: () => string): Promise<ArchiveRecord[]> {
  if (!base) return defaultRamfs();
  const { finalRecords, storedRecords } = await import("./stored-image.ts");
  const stored = await step(`reading ${basename(base)}`, () => storedRecords(base, scratch()));
  try {
    const records = finalRecords(stored, imagePath).map((record) => ({ ...record, uid: 0, gid: 0 }));
    const init = hasInit && records.find(({ name }) => name === "init");
    return init ? [{ ...init, name: "inito" }, ...records.filter((record) => record !== init)] : records;
  } catch (error) {
    throw failureOf(`cannot use the base ${base}`, error);
  }
}

function refuseHiddenFiles(added: readonly ArchiveRecord[], { commands }: BuildOptions): void {
  const hidden = added.find(({ type, name }) => type === "file" && (HIDDEN.test(name) || MOUNT_POINT.test(name)));
  if (!hidden || !commands.some(({ name }) => name === "init")) return;
  const cause = MOUNT_POINT.test(hidden.name)
    ? "init needs a directory there; give the file's whole path"
    : "init mounts one of the kernel's file systems over it; choose another destination";
  throw new Failure("BAD_INPUT", printable(`cannot add /${hidden.name}: ${cause}`));
}

/** The image's records. Fails if they could not work. */
export async function imageContents(options: BuildOptions, scratch: () => string): Promise<Image> {
  // What fails quickly comes first.
  const links = entryLinks(options);
  const given = (options.records ?? []).map((record) => ({ ...record, name: imagePath(record.name) }));
  const hasInit = links.some(({ name }) => name === "init");
  const base = await baseRecords(options, hasInit, scratch);
  const commandPaths = options.commands.flatMap(({ path }) => [path, BUSYBOX]);
  const reserved = [...new Set(commandPaths)].map((path) => file(path, bytesContent("")));
  const files = await fileContents(options, [...links, ...given, ...reserved, ...base]);
  const keymaps = await packedKeymaps(options, scratch);
  const modules = await moduleContents(options);
  const commands = options.commands.length > 0 ? await commandContents(options, scratch) : NOTHING;

  const parts: Contents[] = [commands, { records: links }, files, keymaps, modules ?? NOTHING, { records: given }];
  const libraries = parts.flatMap((part) => part.libraries ?? []);
  const notices = libraryNotices(libraries.map(({ path }) => path)).map(generatedRecord);
  const records = mergeRecords(
    parts.flatMap((part) => part.records),
    [...libraryRecords(libraries), ...notices, ...base, ...envLink(options)],
  );
  const added = [...files.records, ...given];
  refuseHiddenFiles(added, options);
  if (!options.skipLdd) refuseDanglingLinks(files.links, records);
  refuseUnrunnable(records, added, options);
  refuseOpenConsole(records, options);
  modules?.refuseMissingFirmware(records);
  return {
    records: records.map((record) => ({ ...record, mtime: options.mtime })),
    // Merging keeps one mode of a directory that several sources have, so the sources are judged too.
    isPrivate: parts.some((part) => part.isPrivate) || [added, base, records].some(holdsPrivateFile),
    inputs: parts.flatMap((part) => part.inputs ?? []),
    warnings: parts.flatMap((part) => part.warnings ?? []),
  };
}
