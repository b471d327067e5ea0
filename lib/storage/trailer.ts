/** The part of probing that looks at the end of a device, where md's superblocks 0.90 and 1.0 lie. */
import { constants } from "node:fs";
import { callsOnFile } from "../linux/blocking/files.ts";
import type { Call } from "../linux/syscall.ts";
import { type BlockDevice, isInPartition, isSlowDrive } from "./devices.ts";
import { MD_MAGIC, mdTrailerOffsets } from "./formats/array-trailer.ts";
import type { Probe } from "./probe.ts";
import { parseDevice } from "./read-device.ts";

/** Only the magic numbers are read, as nearly every device has none. A bad sector there does not cost the device. */
async function hasMagic({ path, size }: BlockDevice): Promise<boolean> {
  const places = mdTrailerOffsets(size).map((offset) => [Buffer.alloc(MD_MAGIC.length), offset] as const);
  const reads = places.map(([bytes, offset]): Call => ["pread64", bytes, bytes.length, offset]);
  await callsOnFile(path, constants.O_RDONLY, reads).catch(() => {});
  return places.some(([bytes]) => bytes.toString("latin1") === MD_MAGIC);
}

/** `front` is what the start of the device shows. */
export async function withTrailer(device: BlockDevice, front: Probe): Promise<Probe> {
  if (front.type === "linux_raid_member" || isSlowDrive(device.disk) || !(await hasMagic(device))) return front;
  const { readMdTrailer } = await import("./formats/md-superblock.ts");
  const found = await parseDevice(device.path, (read) => readMdTrailer(read, device.size));
  // A disk may end where its last partition does.
  if (!found || (found.version === "0.90" && isInPartition(device.name, found.place))) return front;
  // A table that reaches past the superblock was made after the disk had left its array.
  const end = front.partitions?.end ?? 0;
  if (end > found.place && end <= device.size) return front;
  const { partition, partUuid, partLabel, partType } = front;
  const label = typeof found.name === "string" ? found.name : undefined;
  const place = { device: front.device, partition, partUuid, partLabel, partType };
  return { ...place, type: "linux_raid_member", uuid: found.uuid, label, isUnmountable: true, front };
}
