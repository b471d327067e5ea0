/** The EFI programs that the menu offers after its entries, and the firmware's option that starts each. */
import { describeError } from "../../../base/failure.ts";
import type { BootOption } from "../../firmware/boot-variables.ts";
import { fileOf, nodesOf, partitionOf } from "../../firmware/device-path.ts";
import { efiArchitecture, isOwnImageFile } from "../../loaders/bls/efi-program.ts";
import type { BootMenu, NamedProgram, Scan } from "../../loaders/entry.ts";
import {
  type BootFile,
  describeFile,
  disksUnder,
  type FileSource,
  readConfig,
  statusOf,
} from "../../loaders/file-source.ts";
import { fromUtf16 } from "../../storage/formats/identifiers.ts";
import type { Program } from "../plan/source.ts";
import type { Disk, Firmware } from "./disks.ts";
import { isLinuxLoader, isSamePath, isUpdater, isWindows, WINDOWS_BOOT_MANAGER } from "./program-files.ts";

export interface ProgramSearch {
  readonly named: readonly NamedProgram[];
  readonly disks: readonly Disk[];
  /** The entries on all those disks. */
  readonly menu: BootMenu;
  readonly scan: Scan;
  readonly firmware: Firmware | undefined;
}

/** False only if it is known to be missing. The firmware may read a volume that we cannot. */
function mayExist(file: BootFile): Promise<boolean> {
  return statusOf(file).then(Boolean, () => true);
}

function isSameFile(one: BootFile | undefined, other: BootFile): boolean {
  const nameOf = ({ source }: BootFile): string => (source.whole ?? source).name;
  return one !== undefined && nameOf(one) === nameOf(other) && isSamePath(one.path, other.path);
}

function textOf({ data }: BootOption): string {
  return fromUtf16(data).trim();
}

/** Windows as systemd-boot would offer it, whether or not that is there. */
async function windowsOn(source: FileSource): Promise<NamedProgram[]> {
  const file = { source, path: WINDOWS_BOOT_MANAGER };
  if ((source.volume && source.volume.type !== "vfat") || !(await statusOf(file).catch(() => undefined))) return [];
  const settings = { source, path: "/loader/loader.conf" };
  const isOff = /^\s*auto-entries\s+["']?(n|f|off|0)/im.test((await readConfig(settings).catch(() => "")) ?? "");
  const configs = isOff ? [] : [describeFile(settings)];
  return [{ title: "Windows Boot Manager", id: "auto-windows", options: "", configs, locate: async () => file }];
}

class Programs {
  readonly #search: ProgramSearch;
  /** The disk of each plain volume. */
  readonly #disks: ReadonlyMap<FileSource, Disk>;
  /** What the firmware starts if an option names no file. */
  readonly #usualPath: string;
  readonly found: Program[] = [];

  constructor(search: ProgramSearch, disks: ReadonlyMap<FileSource, Disk>) {
    this.#search = search;
    this.#disks = disks;
    this.#usualPath = `/EFI/BOOT/BOOT${efiArchitecture(search.scan).toUpperCase()}.EFI`;
  }

  /** The files that an option may start. */
  #filesOf({ path }: BootOption): BootFile[] {
    const { firmware, disks } = this.#search;
    const uuid = partitionOf(path);
    const named = uuid ? [] : (firmware?.disksAt(path, disks) ?? []);
    // On a CD the firmware reads a FAT image that we do not see, and the CD itself has a copy of its files.
    const isMeant = ({ volume }: FileSource, disk: Disk): boolean =>
      uuid ? volume?.partUuid === uuid : named.includes(disk) && /^(vfat|iso9660|udf)$/.test(volume?.type ?? "");
    return [...this.#disks].flatMap(([source, disk]) =>
      isMeant(source, disk) ? { source, path: fileOf(path) ?? this.#usualPath } : [],
    );
  }

  async #wayToStart(file: BootFile, options: string): Promise<Pick<Program, "option" | "unavailable">> {
    const { firmware, scan } = this.#search;
    if (!(await mayExist(file))) return { unavailable: "its file is missing" };
    if (!file.source.volume) return { unavailable: "the firmware cannot start a file in a directory" };
    if (!scan.isEfi) return { unavailable: "this machine was not started by UEFI" };
    if (!firmware) return { unavailable: "the firmware's variables cannot be read" };
    const listed = firmware.variables.all().filter((each) => this.#filesOf(each).some((f) => isSameFile(f, file)));
    // `BootNext` passes nothing of its own, so the option must have the config's arguments.
    const fitting = listed.filter((each) => options === "" || textOf(each) === options);
    const unlikeliness = (each: BootOption): number => 2 * Number(textOf(each) !== options) + Number(!each.isActive);
    const [best] = fitting.toSorted((a, b) => unlikeliness(a) - unlikeliness(b));
    if (best) return { option: best.number };
    return { unavailable: `the firmware has no boot option for it${listed.length > 0 ? " with these arguments" : ""}` };
  }

  #has(file: BootFile): boolean {
    return this.found.some((each) => isSameFile(each.file, file));
  }

  async addNamed({ locate, ...named }: NamedProgram): Promise<void> {
    const file = await locate();
    const isRepeat = this.found.some((each) => isSameFile(each.file, file) && each.options === named.options);
    if (isRepeat || (await isOwnImageFile(file))) return;
    this.found.push({ ...named, file, ...(await this.#wayToStart(file, named.options)) });
  }

  /** A config that names Windows may guard it with a password, so no second row may lead there. */
  async addWindows(source: FileSource): Promise<void> {
    for (const windows of await windowsOn(source)) if (!this.#has(await windows.locate())) await this.addNamed(windows);
  }

  /** Whether an entry or another row boots what this file would. */
  #isServed(file: BootFile): boolean {
    const { entries, configs = [] } = this.#search.menu;
    const disk = this.#disks.get(file.source);
    const neighbours = [...this.#disks].flatMap(([source, each]) => (each === disk ? source.name : []));
    if (this.#has(file) || entries.some(({ kernel }) => isSameFile(kernel, file))) return true;
    // The usual file is a copy of the disk's own loader.
    const isBeside = (each: Program): boolean => neighbours.includes(each.file?.source.name ?? "");
    if (isSamePath(file.path, this.#usualPath) && this.found.some((each) => !each.unavailable && isBeside(each)))
      return true;
    const device = disk?.names.device ?? "";
    const isOnDisk = ({ volume }: FileSource): boolean => disksUnder(volume).includes(device);
    return (
      isLinuxLoader(file.path) &&
      (entries.some(({ kernel }) => isOnDisk(kernel.source)) ||
        configs.some(({ volume, menu }) => neighbours.includes(volume) && menu.entries.length > 0))
    );
  }

  async addOption(option: BootOption): Promise<void> {
    const { title, number, path, isActive, isHidden, isApplication } = option;
    if (!isActive || isHidden || isApplication || nodesOf(path, "network").length > 0) return;
    if (number === this.#search.firmware?.variables.current || isUpdater(`${fileOf(path)} ${textOf(option)}`)) return;
    const row = { title, option: number, options: "", configs: [] };
    const files = this.#filesOf(option);
    // Windows is often on a controller that Linux has no driver for.
    if (files.length === 0 && isWindows(fileOf(path))) this.found.push(row);
    for (const file of files) {
      if (!(await mayExist(file))) continue;
      if (!this.#isServed(file) && !(await isOwnImageFile(file))) this.found.push({ ...row, file });
      return;
    }
  }
}

/** Those that the configs name, then Windows, and then the firmware's other options. A fault costs only its own row. */
export async function findPrograms(search: ProgramSearch): Promise<Program[]> {
  const { named, disks, scan, firmware } = search;
  const volumes = new Map<FileSource, Disk>();
  for (const disk of disks) for (const source of await disk.volumes) volumes.set(source, disk);
  const programs = new Programs(search, volumes);
  const skip = (error: unknown): void => {
    scan.signal?.throwIfAborted();
    scan.explain(`an EFI program is not offered: ${describeError(error)}`);
  };
  for (const each of named) await programs.addNamed(each).catch(skip);
  for (const source of scan.isEfi ? volumes.keys() : []) await programs.addWindows(source).catch(skip);
  for (const option of firmware?.variables.ordered ?? []) await programs.addOption(option).catch(skip);
  return programs.found;
}
