import { existsSync, statSync } from "node:fs";
import { join, normalize } from "node:path";
import { globSync } from "glob";
import { Failure, failureOf } from "../../base/failure.ts";
import { recordFinder } from "../../initramfs/merge.ts";
import { type ArchiveRecord, bytesContent, type Content, file, fileContent } from "../../initramfs/record.ts";
import { readUnpacked } from "../../lib/modules/module-file.ts";
import { pinnedZstd } from "../compress/pinned.ts";
import type { KernelIndex } from "./open-index.ts";
import { isUsualKind } from "./usual.ts";

const COMPRESSED = /\.(xz|zst)$/;
const SUFFIXES = ["", ".zst", ".xz"];
/** No module says whether its firmware is optional, and most is. These are known to drive no device without it. */
const NEEDS_FIRMWARE = /^(aic94xx|bnx2|bnx2x|myri10ge|qed|qla1280)$/;

export interface FirmwareUser {
  readonly name: string;
  /** The names of the firmware that it may ask for. */
  readonly files: readonly string[];
  /** Whether the user named this module. */
  readonly isNamed: boolean;
}

export interface ModuleContents {
  readonly records: ArchiveRecord[];
  readonly warnings: string[];
  readonly isPrivate?: boolean;
  /** Throws if the finished image lacks firmware that a named module cannot start without. */
  refuseMissingFirmware(image: readonly ArchiveRecord[]): void;
}

function searchPath(root: string, version: string): string[] {
  return [`updates/${version}`, "updates", version, ""].map((folder) => join(root, folder));
}

/** The files for a name that a module asks for, by their names for the kernel. A few modules give a wildcard. */
export function findFirmware(name: string, folders: readonly string[]): Map<string, string> {
  const found = new Map<string, string>();
  if (normalize(name).startsWith("..") || name.startsWith("/")) return found;
  for (const cwd of folders) {
    for (const suffix of SUFFIXES) {
      for (const match of globSync(name + suffix, { cwd, nodir: true, follow: true })) {
        if (!found.has(match.replace(COMPRESSED, ""))) found.set(match.replace(COMPRESSED, ""), join(cwd, match));
      }
    }
  }
  return found;
}

/** Unpacked, because each kernel can unpack only the formats that it was built for. */
export async function firmwareContent(source: string): Promise<Content> {
  try {
    return COMPRESSED.test(source)
      ? bytesContent(await readUnpacked(source, pinnedZstd))
      : fileContent(source, statSync(source).size);
  } catch (error) {
    throw failureOf(`cannot read the firmware ${source}`, error);
  }
}

/** The firmware with these names, from the kernel's search path under `root`, and the names that were not found. */
async function firmwareRecords(
  names: readonly string[],
  root: string,
  version: string,
): Promise<{ records: ArchiveRecord[]; missing: Set<string> }> {
  const folders = searchPath(root, version).filter((folder) =>
    statSync(folder, { throwIfNoEntry: false })?.isDirectory(),
  );
  const sources = new Map<string, string>();
  const missing = new Set<string>();
  for (const name of new Set(names)) {
    const found = findFirmware(name, folders);
    if (found.size === 0) missing.add(name);
    for (const [each, source] of found) sources.set(each, source);
  }
  const records = [];
  for (const [name, source] of sources) records.push(file(`lib/firmware/${name}`, await firmwareContent(source)));
  return { records, missing };
}

function builtInUsers(index: KernelIndex): FirmwareUser[] {
  const fields = index.builtInInfo.filter(({ field }) => field === "firmware");
  return [...new Set(fields.map(({ module }) => module))].map((name) => ({
    name,
    files: fields.filter(({ module }) => module === name).map(({ value }) => value),
    isNamed: false,
  }));
}

/** The firmware may also have come from `--files` or the base, so only the finished image tells. */
function requireFirmware(
  { name, files }: FirmwareUser,
  { folder, release }: KernelIndex,
  image: readonly ArchiveRecord[],
): void {
  const find = recordFinder(image);
  const places = searchPath("/lib/firmware", release).flatMap((place) => files.map((each) => join(place, each)));
  if (places.some((path) => SUFFIXES.some((suffix) => find(path + suffix)))) return;
  const cause = `${folder.firmwareRoot} has none of ${files.join(", ")}`;
  throw new Failure("NOT_FOUND", `the module ${name} needs firmware: ${cause}; install it, or add it with --files`);
}

/** The firmware of the packed modules and of the built-in drivers. */
export async function firmwareContents(index: KernelIndex, modules: readonly FirmwareUser[]): Promise<ModuleContents> {
  const root = index.folder.firmwareRoot;
  const builtIn = builtInUsers(index);
  const names = [...modules, ...builtIn].flatMap(({ files }) => files);
  const { records, missing } = await firmwareRecords(names, root, index.release);
  // Nobody chose the built-in drivers, and their firmware may be built in too.
  const notable = existsSync(root)
    ? builtIn.filter(({ name }) => isUsualKind(name, index.ownPaths.get(name) ?? ""))
    : [];
  const lacking = [...modules, ...notable].filter(
    ({ files }) => files.length > 0 && files.every((name) => missing.has(name)),
  );
  const described = lacking.map(({ name, files, isNamed }) => (isNamed ? `${name} (${files.join(" ")})` : name));
  return {
    records,
    warnings: described.length > 0 ? [`${root} has no firmware for these modules: ${described.join(", ")}`] : [],
    refuseMissingFirmware(image) {
      for (const user of lacking)
        if (user.isNamed && NEEDS_FIRMWARE.test(user.name)) requireFirmware(user, index, image);
    },
  };
}
