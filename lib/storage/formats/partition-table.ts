/** What GPT and MBR say about partitions, beyond the places that the kernel has already found. */
import type { ReadAt } from "../../../base/random-access.ts";
import { struct } from "../../../base/struct.ts";
import { formatGuid, fromUtf16 } from "./identifiers.ts";

export interface PartitionNames {
  readonly partUuid?: string;
  readonly partLabel?: string;
  readonly partType?: string;
}

export interface PartitionTable {
  readonly type: "gpt" | "dos";
  readonly uuid?: string;
  /** By the kernel's number, from 1. */
  partition(number: number): PartitionNames;
}

const mbr = struct("MBR", { code: 440, serial: "u32", unused: 2, entries: 64, signature: "u16" });
const mbrEntry = struct("MBR entry", { active: "u8", first: 3, type: "u8", last: 3, start: "u32", sectors: "u32" });
const gptHeader = struct("GPT header", {
  signature: 8,
  places: 48,
  guid: 16,
  entriesSector: "u64",
  entryCount: "u32",
  entrySize: "u32",
});
const gptEntry = struct("GPT entry", { type: 16, guid: 16, place: 24, name: 72 });
const MBR_SIGNATURE = 0xaa55;
const PROTECTIVE = 0xee;

function readGpt(read: ReadAt, sectorSize: number): PartitionTable | undefined {
  const bytes = read(sectorSize, gptHeader.size);
  if (bytes.length < gptHeader.size || bytes.toString("latin1", 0, 8) !== "EFI PART") return undefined;
  const { guid, entriesSector, entryCount, entrySize } = gptHeader.read(bytes);
  // Linux has no more partitions on a disk than this.
  const entries = read(entriesSector * sectorSize, Math.min(entryCount, 256) * Math.min(entrySize, 1024));
  return {
    type: "gpt",
    uuid: formatGuid(guid),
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
  if (sector.length < mbr.size) return undefined;
  const { serial, entries, signature } = mbr.read(sector);
  const primaries = [0, 1, 2, 3].map((index) => mbrEntry.read(entries, index * mbrEntry.size));
  if (signature !== MBR_SIGNATURE || primaries.some(({ active }) => active & 0x7f)) return undefined;
  if (primaries.some(({ type }) => type === PROTECTIVE)) return readGpt(read, sectorSize);
  if (!primaries.some(({ sectors }) => sectors > 0)) return undefined;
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
    ...gptPlaces.map((offset) => ["gpt", offset, "EFI PART"] as const),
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
