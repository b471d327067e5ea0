/** The tags of block devices, as `blkid` and `lsblk` show them and as `LABEL=` and the like look for them. */

import { orElse } from "../../base/or-else.ts";
import { withFileReader } from "../../base/random-access.ts";
import { type BlockDevice, listBlockDevices, sectorSizeOf } from "../storage/devices.ts";
import { type PartitionTable, readPartitionTable } from "../storage/formats/partition-table.ts";
import { identifyFileSystem } from "../storage/formats/superblock.ts";

export type Tags = Partial<Record<"LABEL" | "UUID" | "TYPE" | "PTUUID" | "PTTYPE" | "PARTLABEL" | "PARTUUID", string>>;

function tableAt(path: string, sectorSize: number): PartitionTable | undefined {
  return orElse(undefined, () => withFileReader(path, (read) => readPartitionTable(read, sectorSize)));
}

/**
 * The tags of an image file or a device, in `blkid`'s order. Those that it lacks are undefined, as are those that cannot
 * be read: an empty drive, a bad disk, or no permission.
 */
export function tagsOf(path: string, device?: BlockDevice): Tags {
  const { label, uuid, type } = orElse(undefined, () => withFileReader(path, identifyFileSystem)) ?? {};
  const own = { LABEL: label, UUID: uuid, TYPE: type };
  const table = tableAt(
    device?.partition ? `/dev/${device.disk.replaceAll("!", "/")}` : path,
    device ? sectorSizeOf(device) : 512,
  );
  if (!device?.partition) return type === "vfat" ? own : { ...own, PTUUID: table?.uuid, PTTYPE: table?.type };
  const { partLabel, partUuid } = table?.partition(device.partition) ?? {};
  return { ...own, PARTLABEL: partLabel, PARTUUID: partUuid };
}

/** Whether `NAME=value` is one of the tags. The value may be quoted, and a UUID may be in either letter case. */
export function hasTag(tags: Tags, spec: string): boolean {
  const [, name = "", , value = ""] = /^([A-Z]+)=(["']?)(.*)\2$/s.exec(spec) ?? [];
  const actual = tags[name as keyof Tags];
  return name.endsWith("UUID") ? actual?.toLowerCase() === value.toLowerCase() : actual === value;
}

/** The path of the first device with `LABEL=`, `UUID=`, `PARTUUID=` or `PARTLABEL=` as given. */
export function findDevice(spec: string): string | undefined {
  return listBlockDevices().find((device) => hasTag(tagsOf(device.path, device), spec))?.path;
}
