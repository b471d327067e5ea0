/** Sorts the disks as the firmware's `BootOrder` does. It makes no system calls. */
import { dirname } from "node:path/posix";
import { abortable, firstOf } from "../../../base/abortable.ts";
import { pause } from "../../../base/pause.ts";
import { type BootOption, BootVariables } from "../../firmware/boot-variables.ts";
import { type DevicePath, fileOf, nodesOf, partitionOf } from "../../firmware/device-path.ts";
import { type Address, fitOf, isHardwarePath } from "../../firmware/disk-address.ts";
import { optionName } from "../../firmware/option-name.ts";
import type { EfiVariables } from "../../linux/efi-variables.ts";
import { isOwnImageFile } from "../../loaders/bls/efi-program.ts";
import type { Report } from "../../loaders/entry.ts";
import { type FileSource, firstExisting } from "../../loaders/file-source.ts";
import type { FoundMenu } from "../../loaders/scan.ts";
import { EXTENDED_BOOT_PARTITION, SYSTEM_PARTITION } from "../../storage/formats/partition-types.ts";
import { hasChosenEntry } from "../loader-variables.ts";
import type { Disk, Firmware, RankedDisk } from "./disks.ts";
import { isWindows } from "./program-files.ts";

/** How long a slow disk is waited for when it probably makes no difference. */
const GRACE_MS = 1000;
/** The EFI system partition on GPT and on MBR. */
const SYSTEM_PARTITIONS = [SYSTEM_PARTITION, "0xef"];
/** The directories of systemd-boot and of the unified images that it lists. */
const BLS_DIRECTORIES = ["/efi/systemd", "/efi/linux"];

export interface Hardware {
  /** Takes the kernel's name for a disk. */
  addressOfDisk(name: string): Address;
  /** Whether a disk may yet appear at a hardware path. */
  mayGetDisk(path: DevicePath): boolean;
}

/** Windows is never ours to boot, so its place in the order says nothing of the other systems on its disk. */
function isForDisk({ isActive, isApplication, path }: BootOption): boolean {
  const isOnDisk = isHardwarePath(path) || (partitionOf(path) !== undefined && nodesOf(path, "network").length === 0);
  return isActive && !isApplication && isOnDisk && !isWindows(fileOf(path));
}

/**
 * The first of these disks that has the partition. Once any disk has it, a slow one before that gets only a moment to
 * show that it is a clone. With `isHasty`, that moment is all that slow disks get.
 */
function diskWith(uuid: string, disks: readonly Disk[], isHasty: boolean): Promise<Disk | undefined> {
  const found = new Set<Disk>();
  const anyFound = Promise.withResolvers<void>();
  const looks = disks.map(async (disk) => {
    if (!(await disk.partitionIds?.())?.includes(uuid)) return undefined;
    found.add(disk);
    anyFound.resolve();
    return disk;
  });
  const inTurn = async (signal: AbortSignal): Promise<Disk | undefined> => {
    for (const look of looks) if (await abortable(look, signal)) return look;
    return undefined;
  };
  const afterGrace = async (signal: AbortSignal): Promise<Disk | undefined> => {
    if (!isHasty) await abortable(anyFound.promise, signal);
    await pause(GRACE_MS, signal);
    return disks.find((disk) => found.has(disk));
  };
  return firstOf([inTurn, afterGrace]);
}

function isForBls(file: string | undefined): boolean {
  return file !== undefined && BLS_DIRECTORIES.includes(dirname(file.toLowerCase()));
}

/** The configs that the option's loader would read come before the others on its volume. */
function arranged({ path }: BootOption, { volume }: FileSource, menus: readonly FoundMenu[]): readonly FoundMenu[] {
  const file = fileOf(path)?.toLowerCase();
  if (!file || volume?.partUuid !== partitionOf(path)) return menus;
  const isMeant = ({ loader, menu }: FoundMenu): boolean =>
    loader === "BLS" ? isForBls(file) : dirname(menu.path?.toLowerCase() ?? "") === dirname(file);
  return [...menus.filter(isMeant), ...menus.filter((each) => !isMeant(each))];
}

export class FirmwareOrder implements Firmware {
  readonly variables: BootVariables;
  readonly #hardware: Hardware;
  readonly #explain: Report;
  readonly #options: readonly BootOption[];
  /** It is read once, because the scan deletes a one-shot. */
  readonly #hasChoice: boolean;
  /** The disks that each option names, for each list of disks. So the order holds until that list changes. */
  readonly #named = new WeakMap<readonly Disk[], Map<BootOption, Promise<Disk[]>>>();
  readonly #addresses = new WeakMap<Disk, Address>();
  readonly #explained = new Set<string>();

  constructor(variables: EfiVariables, hardware: Hardware, explain: Report) {
    this.variables = new BootVariables(variables, explain);
    this.#hardware = hardware;
    this.#explain = explain;
    this.#hasChoice = hasChosenEntry(variables);
    this.#options = this.variables.ordered.filter(isForDisk);
  }

  #addressOf(disk: Disk): Address {
    const address = this.#addresses.get(disk) ?? this.#hardware.addressOfDisk(disk.names.device);
    this.#addresses.set(disk, address);
    return address;
  }

  disksAt(path: DevicePath, disks: readonly Disk[]): Disk[] {
    if (!isHardwarePath(path)) return [];
    const fits = Map.groupBy(disks, (disk) => fitOf(path, this.#addressOf(disk)));
    return fits.get("exact") ?? fits.get("controller") ?? [];
  }

  async #find({ path, number }: BootOption, disks: readonly Disk[]): Promise<Disk[]> {
    const uuid = partitionOf(path);
    if (!uuid) return this.disksAt(path, disks);
    // Clones share their partitions' GUIDs, so the firmware's hardware paths decide between them.
    const paths = [path, ...this.#options.map((option) => option.path)];
    const likeliestFirst = new Set([...paths.flatMap((each) => this.disksAt(each, disks)), ...disks]);
    const disk = await diskWith(uuid, [...likeliestFirst], number === this.variables.current);
    return disk ? [disk] : [];
  }

  #disksOf(option: BootOption, disks: readonly Disk[]): Promise<Disk[]> {
    const known = this.#named.get(disks) ?? new Map<BootOption, Promise<Disk[]>>();
    const found = known.get(option) ?? this.#find(option, disks);
    this.#named.set(disks, known.set(option, found));
    return found;
  }

  /** The disk that we were started from is not waited for: it is often a stick, or has no driver in the image. */
  #mayAppear({ path, number }: BootOption, disks: readonly Disk[], wantsFixed: boolean): boolean {
    if (number === this.variables.current || (wantsFixed && nodesOf(path, "usb").length > 0)) return false;
    return !isHardwarePath(path) || (this.disksAt(path, disks).length === 0 && this.#hardware.mayGetDisk(path));
  }

  /** Why an option does not bring its disk forward; undefined if it does. */
  async #objection({ path, number }: BootOption, disk: Disk, overtakes: boolean): Promise<string | undefined> {
    const volumes = await disk.volumes;
    // One in a later partition is more likely a cloud's config drive.
    if (overtakes && volumes.some(({ volume }) => volume?.type === "iso9660" && (volume.partition ?? 1) === 1))
      return "holds a CD image, which may be an installer";
    const source = volumes.find(({ volume }) => volume?.partUuid && volume.partUuid === partitionOf(path));
    const file = number === this.variables.current ? fileOf(path) : undefined;
    return source && file && (await isOwnImageFile({ source, path: file }))
      ? "is only where this image lies"
      : undefined;
  }

  /**
   * The EFI system partition that is scanned before its disk's other volumes, where a config may be left over: the one
   * that the option picks among several, or one whose systemd-boot has the say.
   */
  async #leadingVolume(disk: Disk, path?: DevicePath): Promise<FileSource | undefined> {
    const volumes = await disk.volumes;
    const all = volumes.filter(({ volume }) => SYSTEM_PARTITIONS.includes(volume?.partType ?? ""));
    const uuid = path && partitionOf(path);
    const named = uuid && all.find(({ volume }) => volume?.partUuid === uuid);
    if (named && (all.length > 1 || isForBls(fileOf(path)))) return named;
    const [source] = all;
    if (!source || source === volumes[0]) return undefined;
    const governs = this.#hasChoice || volumes.some(({ volume }) => volume?.partType === EXTENDED_BOOT_PARTITION);
    return governs ? (await firstExisting([{ source, path: "/loader/loader.conf" }]))?.source : undefined;
  }

  #say({ number, title }: BootOption, text: string): void {
    const message = `the firmware's ${optionName(number)} (${title}): ${text}`;
    if (!this.#explained.has(message)) this.#explain(message);
    this.#explained.add(message);
  }

  async *sort(meant: readonly Disk[], disks: readonly Disk[]): AsyncGenerator<RankedDisk> {
    const rest = new Set(meant);
    const wantsFixed = meant.every(({ isRemovable }) => !isRemovable);
    let followsAbsentDisk = false;
    for (const option of this.#options) {
      if (rest.size === 0) return;
      const named = await this.#disksOf(option, disks);
      if (named.length === 0 && this.#mayAppear(option, disks, wantsFixed)) {
        followsAbsentDisk = true;
        this.#say(option, "its disk is not there, and may yet appear");
      }
      for (const disk of named.filter((each) => rest.has(each))) {
        const objection = await this.#objection(option, disk, disk !== [...rest][0]);
        this.#say(option, `${disk.names.device} ${objection ? `is not moved, as it ${objection}` : "takes its place"}`);
        if (objection) continue;
        rest.delete(disk);
        const leading = await this.#leadingVolume(disk, option.path);
        yield { disk, followsAbsentDisk, leading, arrange: (source, menus) => arranged(option, source, menus) };
      }
    }
    for (const disk of rest) yield { disk, followsAbsentDisk, leading: await this.#leadingVolume(disk) };
  }
}
