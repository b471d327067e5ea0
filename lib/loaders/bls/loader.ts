/** The Boot Loader Specification without a GRUB config: systemd-boot's menu, and entries that were written for GRUB. */
import { basename } from "node:path/posix";
import { describeError, errorCode } from "../../../base/failure.ts";
import { wildcardMatcher } from "../../text/wildcard.ts";
import type { BootEntry, BootMenu, Loader, Scan } from "../entry.ts";
import { type BootFile, type FileSource, firstExisting, readConfig } from "../file-source.ts";
import { parseEnvironmentBlock } from "../grub/environment-block.ts";
import { BLS_ROOTS, efiDirectories } from "../locations.ts";
import { explainDropped, menuOf } from "../menus.ts";
import { parseCount } from "../words.ts";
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

const EXTENDED_BOOT_PARTITION = "bc13c2ff-59e6-4262-a352-b275fd6f7172";
const TIMEOUTS = new Map([
  ["menu-force", Infinity],
  ["menu-hidden", 0],
  ["menu-disabled", 0],
]);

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

/** Counts one more try in the file's name, which keeps its length. */
function countedTry({ source, path }: BootFile): BootEntry["changes"] {
  const { id, left, done = "0", suffix } = splitName(basename(path));
  if (!left || Number(left) === 0) return undefined;
  const padded = (number: number, like: string): string => String(number).padStart(like.length, "0");
  return [
    { source, path, newName: `${id}+${padded(Number(left) - 1, left)}-${padded(Number(done) + 1, done)}${suffix}` },
  ];
}

async function readOptional(file: BootFile | undefined, scan: Scan): Promise<string> {
  try {
    return (file && (await readConfig(file, scan))) ?? "";
  } catch (error) {
    scan.report(describeError(error));
    return "";
  }
}

/** Entries written for GRUB use its variables, also where its config is not to be found. */
async function grubEnvironment(source: FileSource, root: string, scan: Scan): Promise<Map<string, string>> {
  const directories = [`${root}/grub2`, `${root}/grub`, ...(await efiDirectories(source))];
  const file = await firstExisting(directories.map((directory) => ({ source, path: `${directory}/grubenv` })));
  return parseEnvironmentBlock(await readOptional(file, scan));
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
  const extended = (await context.scan.volumes.all()).find(
    ({ volume }) => volume?.disk === source.volume?.disk && volume?.partType === EXTENDED_BOOT_PARTITION,
  );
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
  try {
    return await grubKernel(file, lookUp, scan)(lookUp, (name) => locateBeside(name, file));
  } catch (error) {
    if (errorCode(error) !== "BAD_CONFIG") throw error;
    scan.report(`${file.origin}: cannot use "${file.title}": ${describeError(error)}`);
    return undefined;
  }
}

async function entryOf(file: EntryFile, context: Context): Promise<BootEntry | undefined> {
  const { scan } = context;
  const { title, origin, profile } = file;
  const architecture = field(file, "architecture")?.toLowerCase();
  if (architecture && architecture !== efiArchitecture(scan)) {
    explainDropped(scan, file, `it is for ${architecture}`);
    return undefined;
  }
  const kernel = await kernelOf(file, context);
  if (!kernel) return undefined;
  if (file.fields.has("devicetree-overlay")) scan.report(`${origin}: device tree overlays are not applied`);
  const id = profile?.number ? systemdId(file) : file.id;
  return { title, id, origin, ...kernel, changes: countedTry(file.file) };
}

/** Tells which entries the volume names as its default: by `loader.conf`'s pattern, or else by GRUB's saved entry. */
function defaultTest(pattern: string | undefined, { variables, hasSettings }: Context): (file: EntryFile) => boolean {
  if (pattern) {
    const matches = wildcardMatcher(pattern, { ignoreCase: true });
    return (file) => matches(systemdId(file));
  }
  const saved = variables.get("next_entry") || variables.get("saved_entry");
  return ({ id, title, isForGrub = false }) => (isForGrub || !hasSettings) && (saved === id || saved === title);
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
  const variables = await grubEnvironment(source, root, scan);
  const context = { scan, images: new UnifiedImages(scan), variables, hasSettings: settingsFile !== undefined };
  const own = (await filesUnder(source, root, context)).filter(({ file }) => !seen.has(basename(file.path)));
  for (const { file } of own) seen.add(basename(file.path));
  const files = [...own, ...(settingsFile ? await extendedFiles(source, context) : [])];
  if (files.length === 0) return undefined;
  files.sort(!settingsFile && files.every(({ isForGrub }) => isForGrub) ? compareAsRedHat : compareAsSystemd);

  const settingsName = `${source.name}${root}/loader/loader.conf`;
  const settings = parseAsSystemd(await readOptional(settingsFile, scan), settingsName);
  const pattern = field(settings, "default");
  const isDefault = defaultTest(pattern, context);
  // `@saved` and the entries that systemd-boot makes itself are in no file.
  if (pattern && !pattern.startsWith("@") && !isReservedName(pattern) && !files.some(isDefault)) {
    scan.report(`${settingsName}: default ${pattern} matches no entry; an entry's name includes its .conf or .efi`);
  }
  const entries: BootEntry[] = [];
  let chosen: BootEntry | undefined;
  for (const file of files) {
    const entry = await entryOf(file, context);
    if (!entry) continue;
    entries.push(entry);
    if (isDefault(file)) chosen ??= entry;
  }
  const timeout = field(settings, "timeout") ?? "";
  return menuOf(entries, { default: chosen, timeout: TIMEOUTS.get(timeout) ?? parseCount(timeout) });
}

export const loadBls: Loader = async (source, scan) => {
  const menus = [];
  const seen = new Set<string>();
  for (const root of BLS_ROOTS) menus.push(await menuUnder(source, root, seen, scan));
  return menus.filter((menu) => menu !== undefined);
};
