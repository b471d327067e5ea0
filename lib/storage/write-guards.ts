/** When a volume must not be written to. Each of these functions throws the reason. */
import { Failure } from "../../base/failure.ts";
import type { ReadAt } from "../../base/random-access.ts";
import type { VolumeInfo } from "../loaders/file-source.ts";
import { attachLoop } from "./attach-loop.ts";
import { blockDevice } from "./devices.ts";
import { findDevice } from "./find.ts";
import { arrayTrailerOf } from "./formats/array-trailer.ts";
import { identifyFileSystem } from "./formats/superblock.ts";
import type { DeviceGraph } from "./graph.ts";
import { isXfsClean } from "./mount.ts";
import { parseDevice } from "./read-device.ts";

/** These keep a file's bytes as they are, with no checksum, so that changing its sectors changes only the file. */
const PLAIN_STORAGE = /^(ext[234]|vfat|exfat|xfs|f2fs|jfs|reiserfs|hfsplus)$/;
const BTRFS_DEVICE_COUNT = 0x10088;
const EXT = { STATE: 0x43a, CLEAN: 1 } as const;

/** A write to one member would leave the others with the old bytes, and nothing would notice. */
export async function refuseArrayMember({ device, disk, type, layer }: VolumeInfo): Promise<void> {
  if (layer && !layer.isStandIn)
    throw new Failure("REFUSED", `${device} is on RAID, LVM or LUKS, which are opened for reading only`);
  for (const name of new Set([device, disk])) {
    const found = blockDevice(name);
    if (!found) throw new Failure("UNSUPPORTED", "it is not on a disk");
    const isMember = await parseDevice(found.path, (read) => {
      const isSharedBtrfs = type === "btrfs" && name === device && read(BTRFS_DEVICE_COUNT, 8).readBigUInt64LE() !== 1n;
      return isSharedBtrfs || arrayTrailerOf(read, found.size) !== undefined;
    });
    if (isMember) throw new Failure("REFUSED", `${name} is one member of an array`);
  }
}

export function refuseInPlace({ type = "this file system" }: VolumeInfo): void {
  if (!PLAIN_STORAGE.test(type)) throw new Failure("UNSUPPORTED", `a file on ${type} cannot be changed in place`);
}

function isExtClean(read: ReadAt): boolean {
  return read(EXT.STATE, 2).readUInt16LE() === EXT.CLEAN && !identifyFileSystem(read)?.needsReplay;
}

/** Linux sets a flag in the boot sector while a FAT is mounted, and Windows clears one in the table's second entry. */
function isFatClean(read: ReadAt): boolean {
  const sector = read(0, 512);
  const is32 = sector.readUInt16LE(0x16) === 0;
  const table = read(sector.readUInt16LE(0x0b) * sector.readUInt16LE(0x0e), 8);
  // FAT12 has no such flag. The bit that is tested here belongs to its first file, so that type is told by its name.
  const is12 = !is32 && sector.toString("latin1", 0x36, 0x3b) === "FAT12";
  const wasShutDown = is32 ? table.readUInt32LE(4) & 0x0800_0000 : is12 || table.readUInt16LE(2) & 0x8000;
  return Boolean(wasShutDown) && !(sector.readUInt8(is32 ? 0x41 : 0x25) & 1);
}

async function isClean(path: string, type = "this file system"): Promise<boolean> {
  if (/^ext[234]$/.test(type)) return parseDevice(path, isExtClean);
  if (type === "vfat") return parseDevice(path, isFatClean);
  if (type === "xfs") return attachLoop({ file: path, readOnly: true, autoClear: true }, isXfsClean);
  throw new Failure("UNSUPPORTED", `there is no telling whether ${type} is still in use`);
}

/** A mount for writing replays the journal. */
export async function refuseUnclean(path: string, { type }: VolumeInfo): Promise<void> {
  if (!(await isClean(path, type))) throw new Failure("REFUSED", "the file system was not unmounted cleanly");
}

/** A system that is resumed would write over what has changed. */
export async function refuseWhileHibernated(graph: DeviceGraph): Promise<void> {
  const swap = await findDevice(graph, { tag: "TYPE", value: "swsuspend" });
  if (swap) throw new Failure("REFUSED", `${swap.device.name} holds a hibernated system`);
}
