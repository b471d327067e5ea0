import { constants, readdirSync, readlinkSync, type Stats } from "node:fs";
import { deviceNumbers } from "../../base/device-numbers.ts";
import { withOpenFile } from "../../base/open-file.ts";
import { kernelText } from "../linux/kernel-files.ts";
import { syscall } from "../linux/syscall.ts";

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
const BLKROSET = 0x125d;
const BLKROGET = 0x125e;

/** A file of the device in sysfs; empty if it has none, or was removed just now. */
export function deviceAttribute(name: string, attribute: string): string {
  return kernelText(`${SYSFS}/${name}/${attribute}`);
}

export function sectorSizeOf({ disk }: BlockDevice): number {
  return Number(deviceAttribute(disk, "queue/logical_block_size")) || SECTOR;
}

/** Orders names as the kernel gives them out: `sda2` before `sda10`, and `sdz` before `sdaa`. */
function orderKey(name: string): string {
  const padded = name.replace(/\d+/g, (digits) => digits.padStart(8, "0"));
  return padded.replace(/^(sd|vd|hd|xvd|dasd)([a-z]+)/, (_, kind, letters) => kind + letters.padStart(4, " "));
}

/** The names of all disks and partitions, each disk before its partitions. */
export function blockDeviceNames(): string[] {
  const keyed = readdirSync(SYSFS).map((name) => [orderKey(name), name] as const);
  return keyed.sort(([a], [b]) => (a < b ? -1 : 1)).map(([, name]) => name);
}

/** Undefined if it holds no data, as an unused loop device does. */
export function blockDevice(name: string): BlockDevice | undefined {
  const size = Number(deviceAttribute(name, "size")) * SECTOR;
  if (!(size > 0)) return undefined;
  const partition = Number(deviceAttribute(name, "partition")) || undefined;
  const disk = partition ? (readlinkSync(`${SYSFS}/${name}`).split("/").at(-2) ?? name) : name;
  return { name, path: `/dev/${name.replaceAll("!", "/")}`, size, disk, partition };
}

export function listBlockDevices(): BlockDevice[] {
  return blockDeviceNames().flatMap((name) => blockDevice(name) ?? []);
}

/** The device that a file stands for; undefined unless it is a block device. */
export function blockDeviceOf(stats: Stats | undefined): BlockDevice | undefined {
  if (!stats?.isBlockDevice()) return undefined;
  const { major, minor } = deviceNumbers(stats.rdev);
  return listBlockDevices().find(({ name }) => deviceAttribute(name, "dev") === `${major}:${minor}`);
}

/** Sets the kernel's read-only flag on a device, and returns what it was. */
export function setReadOnly(path: string, readOnly: boolean): boolean {
  return withOpenFile(path, constants.O_RDONLY | constants.O_NONBLOCK, (fd) => {
    const before = Buffer.alloc(4);
    syscall("ioctl", fd, BLKROGET, before);
    syscall("ioctl", fd, BLKROSET, Buffer.of(Number(readOnly), 0, 0, 0));
    return before.readInt32LE() !== 0;
  });
}
