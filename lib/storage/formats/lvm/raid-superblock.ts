/** The superblock that the kernel keeps for each leg of an LVM RAID volume (drivers/md/dm-raid.c). */
import { Failure } from "../../../../base/failure.ts";
import type { ReadAt } from "../../../../base/random-access.ts";
import { struct } from "../../../../base/struct.ts";
import { checkedNumber, damaged } from "./text.ts";

const layout = struct("its RAID superblock", {
  magic: 4,
  features: "u32",
  legCount: "u32",
  position: "u32",
  events: "big64",
  failed: 8,
  recoveryOffset: "big64",
  resyncOffset: "big64",
  level: "u32",
  layout: "u32",
  chunk: "u32",
  // The rest is there only with the feature EXTENDED.
  flags: "u32",
  reshape: 32,
  dataOffset: "u64",
  newDataOffset: "u64",
  sectors: "u64",
  moreFailed: 24,
  incompatibleFeatures: "u32",
});
const EXTENDED = 1;
const RESHAPING = 1;
/** The offset of a recovery or a resync that is over. */
const DONE = 2n ** 64n - 1n;

export interface RaidSuperblock {
  readonly legCount: number;
  readonly position: number;
  readonly events: bigint;
  /** One bit for each position whose leg has failed or was missing. */
  readonly failed: bigint;
  readonly isRebuilding: boolean;
  /** Whether the copies or the parity have been made for the whole volume. */
  readonly isSynced: boolean;
  readonly isReshaping: boolean;
  /** As md numbers them. */
  readonly level: number;
  readonly layout: number;
  /** In sectors, as is `dataOffset`. */
  readonly chunk: number;
  readonly dataOffset: number;
}

export function readRaidSuperblock(read: ReadAt): RaidSuperblock {
  const bytes = Buffer.from(read(0, layout.size));
  if (layout.read(bytes).features === 0) bytes.fill(0, layout.offsetOf("flags"));
  const fields = layout.read(bytes);
  if (fields.magic.toString("latin1") !== "DmRd") throw damaged("it has no RAID superblock");
  if (fields.features & ~EXTENDED || fields.incompatibleFeatures)
    throw new Failure("UNSUPPORTED", "its RAID superblock has unknown features");
  return {
    legCount: fields.legCount,
    position: fields.position,
    events: fields.events,
    failed: BigInt(`0x${Buffer.concat([fields.failed, fields.moreFailed]).reverse().toString("hex")}`),
    isRebuilding: fields.recoveryOffset !== DONE,
    isSynced: fields.resyncOffset === DONE,
    isReshaping: (fields.flags & RESHAPING) !== 0,
    level: fields.level,
    layout: fields.layout,
    chunk: fields.chunk,
    dataOffset: checkedNumber(fields.dataOffset, "the offset of its data"),
  };
}
