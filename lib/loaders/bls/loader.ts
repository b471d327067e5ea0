/** The Boot Loader Specification without a GRUB config: systemd-boot's menu, and entries that were written for GRUB. */
import { basename } from "node:path/posix";
import { describeError, errorCode } from "../../../base/failure.ts";
import { EXTENDED_BOOT_PARTITION } from "../../storage/formats/partition-types.ts";
import { wildcardMatcher } from "../../text/wildcard.ts";
import {
  type BootEntry,
  type BootMenu,
  type DroppedEntry,
  type EntryChange,
  isKernelEntry,
  type Loader,
  type Scan,
} from "../entry.ts";
import {
  type BootFile,
  describeFile,
  disksUnder,
  type FileSource,
  firstExisting,
  readConfig,
  type VolumeInfo,
} from "../file-source.ts";
import { editEnvironmentBlock, parseEnvironmentBlock } from "../grub/environment-block.ts";
import { BLS_ROOTS, efiDirectories } from "../locations.ts";
import { drop, menuOf } from "../menus.ts";
import { dropsAsOwn } from "../own-images.ts";
import { joinWords } from "../words.ts";
import { efiArchitecture } from "./efi-program.ts";
import {
  type EntryContent,
  type EntryFile,
  field,
  isReservedName,
  locateBeside,
  readEntryFiles,
  splitName,
} from "./entry-files.ts";
import { compareAsRedHat, grubKernel, parseAsGrub } from "./grub-entries.ts";
import { compareAsSystemd, parseAsSystemd, systemdId, systemdKernel } from "./systemd-entries.ts";
import { readUnifiedImages, UnifiedImages } from "./unified-images.ts";
import { countPathOf, systemdBootOf, wishesOf } from "./variables.ts";

const UNREADABLE = "it cannot be read";
/** The most that `splitName` takes for a counter. */
const MAX_TRIES = 999_999_999;

/** The variables that Red Hat's systems put in their entries. */
const GRUB_VARIABLES = new Set(["kernelopts", "tuned_params", "tuned_initrd", "ignition_firstboot"]);
/** The variables of a `grubenv` that only serve `blscfg`. */
const BLSCFG_SETTINGS = ["kernelopts", "default_kernelopts", "early_initrd"];

/** What the entries under one root are read with. */
interface Context {
  readonly scan: Scan;
  readonly images: UnifiedImages;
  /** Those of a `grubenv` on the volume. */
  readonly variables: ReadonlyMap<string, string>;
  /** Whether there is a `loader.conf`, which only systemd-boot reads. */
  readonly hasSettings: boolean;
}

/** Counts one more try in the file's name, which keeps its length. With no tries left, the boot may still prove good. */
function countedTry({ file, isForGrub }: EntryFile): EntryChange[] {
  const { id, left, done = "0", suffix } = splitName(basename(file.path));
  if (!left) return [];
  const moved = (count: string, by: number): string =>
    String(Math.min(Math.max(Number(count) + by, 0), MAX_TRIES)).padStart(count.length, "0");
  const newName = `${id}+${moved(left, -1)}-${moved(done, 1)}${suffix}`;
  return [{ ...file, newName, countPath: isForGrub ? undefined : countPathOf(file, newName) }];
}

/** Empty if there is no such file, and undefined if it cannot be read. */
async function readOptional(file: BootFile | undefined, scan: Scan): Promise<string | undefined> {
  try {
    return (file && (await readConfig(file, scan))) ?? "";
  } catch (error) {
    scan.report(describeError(error));
    return undefined;
  }
}

/** Entries written for GRUB use its variables, also where its config is not to be found. */
async function findGrubenv(source: FileSource, root: string): Promise<BootFile | undefined> {
  const directories = [`${root}/grub2`, `${root}/grub`, ...(await efiDirectories(source))];
  return firstExisting(directories.map((directory) => ({ source, path: `${directory}/grubenv` })));
}

/** An entry is GRUB's if it uses a variable that GRUB has. Weaker signs count only where systemd-boot has left none. */
function isWrittenForGrub({ fields }: EntryContent, { variables, hasSettings }: Context): boolean {
  if (!fields.has("linux")) return false;
  const text = ["linux", "initrd", "options", "devicetree"].flatMap((key) => fields.get(key) ?? []).join(" ");
  for (const [, name = ""] of text.matchAll(/\$\{?(\w+)/g))
    if (GRUB_VARIABLES.has(name) || variables.has(name)) return true;
  if (hasSettings) return false;
  return (
    [...fields.keys()].some((key) => key.startsWith("grub_")) || BLSCFG_SETTINGS.some((name) => variables.has(name))
  );
}

async function filesUnder(source: FileSource, root: string, context: Context): Promise<EntryFile[]> {
  const { scan } = context;
  const parse = (text: string, origin: string): EntryContent => {
    const content = parseAsSystemd(text, origin);
    return isWrittenForGrub(content, context) ? parseAsGrub(text, origin, scan) : content;
  };
  const files = await readEntryFiles({ source, path: `${root}/loader/entries` }, scan, parse);
  return [
    ...files.filter(({ id, isForGrub }) => isForGrub || !isReservedName(id)),
    ...(await readUnifiedImages({ source, path: `${root}/EFI/Linux` }, scan)),
  ];
}

/** The EFI system partition's `loader.conf` also governs the entries of an extended boot partition on its disk. */
async function extendedFiles(source: FileSource, context: Context): Promise<EntryFile[]> {
  if (source.volume?.type !== "vfat" || source.volume.partType === EXTENDED_BOOT_PARTITION) return [];
  const { volumes } = context.scan;
  const disks = disksUnder(source.volume);
  const isExtended = (place: Pick<VolumeInfo, "disk" | "partType"> | undefined): boolean =>
    place?.partType === EXTENDED_BOOT_PARTITION && disks.includes(place.disk);
  const extended =
    (await volumes.all()).find(({ volume }) => isExtended(volume)) ?? (await volumes.stacked?.(isExtended))?.[0];
  return extended ? filesUnder(extended, "", context) : [];
}

async function kernelOf(
  file: EntryFile,
  { scan, images, variables }: Context,
): Promise<Omit<BootEntry, "title"> | undefined> {
  if (file.profile)
    return images.complete({ kernel: file.file, cmdline: "", initrds: [], modules: [] }, file.profile.number);
  if (!file.isForGrub || !file.fields.has("linux")) return systemdKernel(file, images, scan);
  const lookUp = (name: string): string | undefined => variables.get(name);
  return grubKernel(file, lookUp, scan)(lookUp, (name) => locateBeside(name, file));
}

/** The entry is no fault if its own loader would pass over it too. */
async function entryOf(
  file: EntryFile,
  changes: readonly EntryChange[],
  context: Context,
): Promise<BootEntry | DroppedEntry> {
  const { scan } = context;
  const { title, origin, profile, unusableLine } = file;
  if (file.isUnreadable) return { title, origin, why: UNREADABLE, isFault: false };
  const architecture = field(file, "architecture")?.toLowerCase();
  if (architecture && architecture !== efiArchitecture(scan)) {
    return drop(scan, { title, origin, why: `it is for ${architecture}`, isFault: false });
  }
  try {
    const kernel = unusableLine && !file.fields.has("linux") ? undefined : await kernelOf(file, context);
    if (unusableLine) {
      const cmdline = kernel?.cmdline ?? joinWords(...(file.fields.get("options") ?? []));
      return drop(scan, { title, ...unusableLine, isFault: true, cmdline });
    }
    if (!kernel) return { title, origin, why: "it starts no kernel", isFault: false };
    if (file.fields.has("devicetree-overlay")) scan.report(`${origin}: device tree overlays are not applied`);
    const id = profile?.number ? systemdId(file) : file.id;
    return { title, id, origin, ...kernel, changes: [...changes, ...countedTry(file)] };
  } catch (error) {
    if (errorCode(error) !== "BAD_CONFIG") throw error;
    return drop(scan, { title, origin, why: describeError(error), isFault: true });
  }
}

/** Tells whether an entry is the one that this variable of `grubenv` names. */
function isSavedIn(variable: string, { variables, hasSettings }: Context): (file: EntryFile) => boolean {
  const saved = variables.get(variable);
  return ({ id, title, isForGrub = false, isUnreadable }) =>
    (isForGrub || !hasSettings) && !isUnreadable && (saved === id || saved === title);
}

/** Reads `loader.conf`'s settings, and heeds its `editor`. Undefined if it is there and cannot be read. */
async function readSettings(file: BootFile | undefined, scan: Scan): Promise<EntryContent | undefined> {
  const origin = file ? describeFile(file) : "";
  const text = await readOptional(file, scan);
  if (text === undefined) return undefined;
  const settings = parseAsSystemd(text, origin);
  if (/^(no?|f(alse)?|off|0)$/i.test(field(settings, "editor") ?? "")) scan.lockConsole?.({ origin, accounts: [] });
  return settings;
}

/** Older versions of systemd-boot, and that of Pop!_OS, take a name without its suffix. */
function isNamedBy(pattern: string, files: readonly EntryFile[]): (file: EntryFile) => boolean {
  const matches = wildcardMatcher(pattern, { ignoreCase: true });
  const isWhole = (file: EntryFile): boolean => matches(systemdId(file));
  return files.some(isWhole) ? isWhole : ({ id }) => matches(id);
}

/** What `grub.cfg` would write for a `next_entry`. */
function clearingChange(grubenv: BootFile): EntryChange {
  const rewrite = (block: Buffer): Buffer => editEnvironmentBlock(block, new Map([["next_entry", ""]]));
  return { ...grubenv, rewrite, clearsOneShot: true };
}

/** Whether an entry was meant to start a kernel. */
function counts(entry: BootEntry | DroppedEntry | undefined): boolean {
  return entry !== undefined && (isKernelEntry(entry) || entry.isFault);
}

/** `seen` has the names under earlier roots: ostree links `/boot` to the top of its volume. */
async function menuUnder(
  source: FileSource,
  root: string,
  seen: Set<string>,
  scan: Scan,
): Promise<BootMenu | undefined> {
  const settingsFile = await firstExisting([{ source, path: `${root}/loader/loader.conf` }]);
  const hasEntries = await firstExisting(["loader", "EFI/Linux"].map((name) => ({ source, path: `${root}/${name}` })));
  if (!hasEntries) return undefined;
  const settings = await readSettings(settingsFile, scan);
  const pattern = settings && field(settings, "default");
  const grubenv = await findGrubenv(source, root);
  const variables = parseEnvironmentBlock((await readOptional(grubenv, scan)) ?? "");
  const context = {
    scan,
    images: new UnifiedImages(scan),
    variables,
    hasSettings: settingsFile !== undefined,
  };
  const own = (await filesUnder(source, root, context)).filter(({ file }) => !seen.has(basename(file.path)));
  for (const { file } of own) seen.add(basename(file.path));
  const files = [...own, ...(settingsFile ? await extendedFiles(source, context) : [])];
  if (files.length === 0) return undefined;
  const isGrubs = !settingsFile && files.every(({ isForGrub, isUnreadable }) => isForGrub || isUnreadable);
  files.sort(isGrubs ? compareAsRedHat : compareAsSystemd);

  const wishes = await wishesOf(
    { default: pattern, timeout: settings && field(settings, "timeout") },
    isGrubs ? undefined : scan.loaderVariable,
  );
  // `@saved` and the entries that systemd-boot makes itself are in no file.
  if (settingsFile && pattern && !pattern.startsWith("@") && !isReservedName(pattern)) {
    if (!files.some(isNamedBy(pattern, files)))
      scan.report(`${describeFile(settingsFile)}: default ${pattern} matches no entry`);
  }
  const isNext = isSavedIn("next_entry", context);
  const changes = grubenv && !pattern && files.some(isNext) ? [clearingChange(grubenv)] : [];
  const all = new Map<EntryFile, BootEntry | DroppedEntry>();
  for (const file of files) {
    const entry = await entryOf(file, changes, context);
    if (!dropsAsOwn(entry, scan)) all.set(file, entry);
  }
  const first = (test: (file: EntryFile) => boolean): EntryFile | undefined => {
    const found = [...all].filter(([file]) => test(file));
    return (found.find(([, entry]) => counts(entry)) ?? found[0])?.[0];
  };
  const matching = (wish: string | undefined): EntryFile | undefined =>
    wish === undefined ? undefined : first(isNamedBy(wish, files));
  const entryIn = (file: EntryFile | undefined): BootEntry | DroppedEntry | undefined => file && all.get(file);

  const oneShot = [matching(wishes.oneShot)].find((file) => counts(entryIn(file)));
  if (!isGrubs && scan.loaderVariable) {
    for (const [file, entry] of all)
      if (isKernelEntry(entry)) all.set(file, { ...entry, systemdBoot: systemdBootOf(file, oneShot, wishes, scan) });
  }
  const asked = matching(wishes.byVariable);
  const bySettings = pattern ? matching(wishes.bySettings) : first(isSavedIn("saved_entry", context));
  // Without its settings, there is no telling which of several entries is meant.
  const isUnknown = settingsFile && !settings && !asked && all.size > 1;
  const usual = isUnknown
    ? { title: "", origin: describeFile(settingsFile), why: UNREADABLE, isFault: true }
    : (entryIn(asked ?? bySettings) ?? [...all.values()].find(counts));
  const once = entryIn(oneShot ?? (changes.length > 0 ? first(isNext) : undefined));
  const menu = menuOf([...all.values()].filter(isKernelEntry), {
    default: once ?? usual,
    afterOneShot: once && once !== usual ? usual : undefined,
    timeout: wishes.timeout,
  });
  return settingsFile && (oneShot || asked) ? { ...menu, isAskedFor: true } : menu;
}

export const loadBls: Loader = async (source, scan) => {
  const menus = [];
  const seen = new Set<string>();
  for (const root of BLS_ROOTS) menus.push(await menuUnder(source, root, seen, scan));
  return menus.filter((menu) => menu !== undefined);
};
