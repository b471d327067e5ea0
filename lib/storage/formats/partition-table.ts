/** What GPT and MBR say about partitions, beyond the places that the kernel has already found. */
import type { ReadAt } from "../../../base/random-access.ts";
import { formatGuid, fromUtf16 } from "./identifiers.ts";
import { GPT_SIGNATURE, gptEntry, gptHeader, mbr, PROTECTIVE, primariesOf } from "./table-layouts.ts";

export interface PartitionNames {
  readonly partUuid?: string;
  readonly partLabel?: string;
  readonly partType?: string;
}

export interface PartitionTable {
  readonly type: "gpt" | "dos";
  readonly uuid?: string;
  /** Where a GPT says that its device ends, in bytes. */
  readonly end?: number;
  /** By the kernel's number, from 1. */
  partition(number: number): PartitionNames;
}

function readGpt(read: ReadAt, sectorSize: number): PartitionTable | undefined {
  const bytes = read(sectorSize, gptHeader.size);
  if (bytes.length < gptHeader.size || bytes.toString("latin1", 0, 8) !== GPT_SIGNATURE) return undefined;
  const { guid, otherSector, entriesSector, entryCount, entrySize } = gptHeader.read(bytes);
  // Linux has no more partitions on a disk than this.
  const entries = read(entriesSector * sectorSize, Math.min(entryCount, 256) * Math.min(entrySize, 1024));
  return {
    type: "gpt",
    uuid: formatGuid(guid),
    end: (otherSector + 1) * sectorSize,
    partition(number) {
      if ((number - 1) * entrySize + gptEntry.size > entries.length) return {};
      const entry = gptEntry.read(entries, (number - 1) * entrySize);
      const partLabel = fromUtf16(entry.name) || undefined;
      return { partUuid: formatGuid(entry.guid), partLabel, partType: formatGuid(entry.type) };
    },
  };
}

export function readPartitionTable(read: ReadAt, sectorSize: number): PartitionTable | undefined {
  const sector = read(0, mbr.size);
  const primaries = primariesOf(sector);
  if (primaries.some(({ type }) => type === PROTECTIVE)) return readGpt(read, sectorSize);
  if (!primaries.some(({ sectors }) => sectors > 0)) return undefined;
  const { serial } = mbr.read(sector);
  const uuid = serial ? serial.toString(16).padStart(8, "0") : undefined;
  return {
    type: "dos",
    uuid,
    partition: (number) => ({
      partUuid: uuid && `${uuid}-${number.toString(16).padStart(2, "0")}`,
      partType: primaries[number - 1] && `0x${primaries[number - 1]?.type.toString(16)}`,
    }),
  };
}

/**
 * The kind of partition table that has left a mark on a device of `size` bytes, as `blkid` names it. A table counts even
 * if it is empty or damaged, and a GPT if either of its two headers is there.
 */
export function partitionTableMark(read: ReadAt, size: number): string | undefined {
  const gptPlaces = [512, 4096].flatMap((sectorSize) => [sectorSize, size - sectorSize]);
  const marks: readonly (readonly [type: string, offset: number, magic: string])[] = [
    ...gptPlaces.map((offset) => ["gpt", offset, GPT_SIGNATURE] as const),
    ["dos", mbr.offsetOf("signature"), "\x55\xaa"],
    ["aix", 0, "\xc9\xc2\xd4\xc1"],
    ["bsd", 64, "\x57\x45\x56\x82"],
    ["bsd", 512, "\x57\x45\x56\x82"],
    ["mac", 0, "ER"],
    ["sgi", 0, "\x0b\xe5\xa9\x41"],
    ["sun", 508, "\xda\xbe"],
  ];
  return marks.find(([, at, magic]) => at >= 0 && read(at, magic.length).toString("latin1") === magic)?.[0];
}
