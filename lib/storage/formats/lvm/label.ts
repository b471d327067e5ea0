/** The label that makes a device a physical volume of LVM2, and the header that follows it. */
import { crc32 } from "node:zlib";
import type { ReadAt } from "../../../../base/random-access.ts";
import { type StructValue, struct } from "../../../../base/struct.ts";
import { formatLvmUuid } from "../identifiers.ts";
import { damaged, isUuid } from "./text.ts";

export const SECTOR = 512;
/** The label is in one of this many sectors at the start. */
export const LABEL_SECTORS = 4;

const labelHeader = struct("the LVM label", { magic: 8, sector: "u64", checksum: "u32", offset: "u32", type: 8 });
const volumeHeader = struct("the physical volume's header", { uuid: 32, size: "u64" });
const place = struct("the physical volume's list of areas", { offset: "u64", size: "u64" });
const extension = struct("the physical volume's header", { version: "u32", flags: "u32" });
const EXTENSION = { VERSION_WITH_FLAGS: 2, IN_GROUP: 1 } as const;

/** In bytes. */
export type Place = StructValue<typeof place>;

export interface Label {
  readonly uuid: string;
  readonly metadataAreas: readonly Place[];
  /** Undefined if the label is too old to say. */
  readonly isInGroup?: boolean;
}

/** CRC-32 with a first value of LVM's own, and without the inversions that zlib makes before and after. */
export function checksumOf(bytes: Uint8Array): number {
  return ~crc32(bytes, ~0xf597a6cf >>> 0) >>> 0;
}

function parseHeader(sector: Buffer, start: number): Label {
  const uuid = formatLvmUuid(volumeHeader.read(sector, start).uuid);
  if (!isUuid(uuid)) throw damaged("its LVM label has no valid UUID");
  let at = start + volumeHeader.size;
  const nextList = (): Place[] => {
    const places = [];
    for (;;) {
      const next = place.read(sector, at);
      at += place.size;
      if (next.offset === 0) return places;
      places.push(next);
    }
  };
  // The data area comes first. The group's metadata says where that is too, and is what LVM goes by.
  nextList();
  const metadataAreas = nextList();
  const { version, flags } = extension.read(sector, at);
  const isInGroup = version >= EXTENSION.VERSION_WITH_FLAGS ? (flags & EXTENSION.IN_GROUP) !== 0 : undefined;
  return { uuid, metadataAreas, isInGroup };
}

export function readLabel(read: ReadAt): Label {
  let reason = "it has no LVM label";
  for (let number = 0; number < LABEL_SECTORS; number++) {
    const sector = read(number * SECTOR, SECTOR);
    const label = labelHeader.read(sector);
    if (label.magic.toString("latin1") !== "LABELONE" || label.type.toString("latin1") !== "LVM2 001") continue;
    const isWhole = label.checksum === checksumOf(sector.subarray(labelHeader.offsetOf("offset")));
    if (isWhole && label.sector === number) return parseHeader(sector, label.offset);
    reason = isWhole ? "its LVM label is in the wrong sector" : "its LVM label has a wrong checksum";
  }
  throw damaged(reason);
}
