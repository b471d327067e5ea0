/** What sysfs says of block devices. None of it waits for a device, and the builder may use it too. */
import { existsSync, readdirSync, readlinkSync, realpathSync, type Stats } from "node:fs";
import { basename, dirname } from "node:path/posix";
import { deviceNumbers } from "../../base/device-numbers.ts";
import { orElse } from "../../base/or-else.ts";
import { kernelText } from "../linux/kernel-files.ts";

export interface BlockDevice {
  /** The kernel's name, such as `nvme0n1p1`. */
  readonly name: string;
  readonly path: string;
  readonly size: number;
  /** The name of the whole disk, which may be this device. */
  readonly disk: string;
  /** From 1; undefined for a whole disk. */
  readonly partition?: number;
}

const SYSFS = "/sys/class/block";
/** sysfs counts in these whatever the device's own sector size. */
const SECTOR = 512;
const PCI = /^(pci)?[\da-f]{4,}:[\da-f]{2}(:[\da-f]{2}\.\d)?$/;

/** A device's directory in the kernel's tree of hardware; empty if it was removed just now. */
export function hardwarePath(name: string): string {
  return orElse("", () => realpathSync.native(`${SYSFS}/${name}`));
}

/** A file of the device in sysfs; empty if it has none, or was removed just now. */
export function deviceAttribute(name: string, attribute: string): string {
  return kernelText(`${SYSFS}/${name}/${attribute}`);
}

export function sectorSizeOf({ disk }: BlockDevice): number {
  return Number(deviceAttribute(disk, "queue/logical_block_size")) || SECTOR;
}

/** Whether a device is memory, an image behind a loop device, or a part of an eMMC that holds no file system. */
export function isPseudoDisk(name: string): boolean {
  return /^(ram|zram|loop)\d|^mmcblk\d+(rpmb|boot)/.test(name);
}

/** Whether the disk is an optical or floppy drive, which has to spin up. */
export function isSlowDrive(disk: string): boolean {
  return /^(sr|fd)\d/.test(disk);
}

/**
 * Whether a disk is one that people plug in: a CD, an SD card, or anything on USB, where a BMC also puts its virtual
 * media. The kernel's own flag is not enough. Many sticks lack it, and SATA disks in hot-plug bays may have it.
 */
export function isRemovable(disk: string): boolean {
  const path = hardwarePath(disk);
  if (isSlowDrive(disk) || /\/(usb|fw)\d+\//.test(path)) return true;
  if (disk.startsWith("mmcblk")) return deviceAttribute(disk, "device/type") !== "MMC";
  return !/\/ata\d+\//.test(path) && deviceAttribute(disk, "removable") === "1";
}

/** A text that changes whenever the disk finishes a read or a write. */
export function finishedRequests(disk: string): string {
  const [reads, , , , writes] = deviceAttribute(disk, "stat").split(/\s+/);
  return `${reads} ${writes}`;
}

/** Orders names as the kernel gives them out: `sda2` before `sda10`, and `sdz` before `sdaa`. */
function orderKey(name: string): string {
  const padded = name.replace(/\d+/g, (digits) => digits.padStart(8, "0"));
  return padded.replace(/^(sd|vd|hd|xvd|dasd)([a-z]+)/, (_, kind, letters) => kind + letters.padStart(4, " "));
}

/** As `hardwarePath`, but for NVMe that of the controller: a namespace that may have several paths is not below it. */
export function controllerPath(disk: string): string {
  const controller = /^(nvme\d+)n\d+$/.exec(disk)?.[1];
  if (!controller) return hardwarePath(disk);
  return orElse(`/${controller}`, () => realpathSync.native(`/sys/class/nvme/${controller}`));
}

/** Where a SCSI or NVMe disk is plugged in. Their names are given out as they answer, which may differ at each boot. */
function slotKey(disk: string): string {
  // A PCI address is hexadecimal, and has a fixed width already.
  const keyOf = (path: string): string => path.replace(/[^/]+/g, (part) => (PCI.test(part) ? part : orderKey(part)));
  if (/^sd[a-z]+$/.test(disk)) return `sd${keyOf(hardwarePath(disk))}`;
  if (!/^nvme\d+n\d+$/.test(disk)) return orderKey(disk);
  return `nvme${keyOf(`${controllerPath(disk)}/${deviceAttribute(disk, "nsid")}/${disk}`)}`;
}

function sortedBy(keyOf: (name: string) => string, names: readonly string[]): string[] {
  const keyed = names.map((name) => [keyOf(name), name] as const);
  return keyed.sort(([a], [b]) => (a < b ? -1 : 1)).map(([, name]) => name);
}

/** The names of all disks and partitions, each disk before its partitions. */
export function blockDeviceNames(): string[] {
  return sortedBy(orderKey, readdirSync(SYSFS));
}

/** Whole disks by their kind and then by their slots, so that the order is the same at every boot. */
export function inSlotOrder(disks: readonly string[]): string[] {
  return sortedBy(slotKey, disks);
}

export function pathOfDevice(name: string): string {
  return `/dev/${name.replaceAll("!", "/")}`;
}

/** Undefined if it holds no data, as an unused loop device does, or is only one of the paths to an NVMe disk. */
export function blockDevice(name: string): BlockDevice | undefined {
  if (/^nvme\d+c\d+n/.test(name)) return undefined;
  const size = Number(deviceAttribute(name, "size")) * SECTOR;
  if (!(size > 0)) return undefined;
  const partition = Number(deviceAttribute(name, "partition")) || undefined;
  const disk = partition ? orElse(undefined, () => basename(dirname(readlinkSync(`${SYSFS}/${name}`)))) : name;
  return disk === undefined ? undefined : { name, path: pathOfDevice(name), size, disk, partition };
}

/** Whether they are the same device, or one is a partition of the other. */
export function overlaps(one: BlockDevice, other: BlockDevice): boolean {
  return one.name === other.name || one.name === other.disk || one.disk === other.name;
}

/** Whether a byte of a disk lies in one of the partitions that the kernel has found on it. */
export function isInPartition(disk: string, offset: number): boolean {
  return orElse([], () => readdirSync(`${SYSFS}/${disk}`)).some((name) => {
    const [start = 0, size = 0] = ["start", "size"].map((file) => Number(deviceAttribute(disk, `${name}/${file}`)));
    return offset >= start * SECTOR && offset < (start + size) * SECTOR;
  });
}

export function listBlockDevices(): BlockDevice[] {
  return orElse([], blockDeviceNames).flatMap((name) => blockDevice(name) ?? []);
}

/** The fixed disks that have no size, as the kernel shows one that has stopped answering. */
export function deadDisks(): string[] {
  const hasNoSize = (name: string): boolean =>
    deviceAttribute(name, "size") === "0" && deviceAttribute(name, "removable") === "0";
  // Loop devices and their like have no hardware behind them.
  const isHardware = (name: string): boolean => existsSync(`${SYSFS}/${name}/device`);
  return orElse([], blockDeviceNames).filter((name) => hasNoSize(name) && isHardware(name) && !isRemovable(name));
}

/** The kernel's name for the device with this `MAJOR:MINOR`. */
export function nameOfNumbers(numbers: string): string | undefined {
  return orElse(undefined, () => basename(readlinkSync(`/sys/dev/block/${numbers}`)));
}

/** The device that a file stands for; undefined unless it is a block device. */
export function blockDeviceOf(stats: Stats | undefined): BlockDevice | undefined {
  if (!stats?.isBlockDevice()) return undefined;
  const { major, minor } = deviceNumbers(stats.rdev);
  const name = nameOfNumbers(`${major}:${minor}`);
  return name === undefined ? undefined : blockDevice(name);
}

/** The names of the devices that are made directly of this one (`holders`), or that it is made of (`slaves`). */
export function neighboursOf(name: string, side: "holders" | "slaves"): string[] {
  return orElse([], () => readdirSync(`${SYSFS}/${name}/${side}`).sort());
}

/** The name of a block device, then those of all that it is made of, down to the disks. */
export function layersOf(name: string): string[] {
  const layers = new Set([name]);
  for (const layer of layers) {
    layers.add(blockDevice(layer)?.disk ?? layer);
    for (const lower of neighboursOf(layer, "slaves")) layers.add(lower);
  }
  return [...layers];
}
