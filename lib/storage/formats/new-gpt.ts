/** Makes the GPT of a new disk. */
import { crc32 } from "node:zlib";
import { parseGuid } from "./identifiers.ts";
import { type Geometry, moveGpt, type Patch } from "./move-gpt.ts";
import { GPT_SIGNATURE, gptEntry, gptHeader, MBR_SIGNATURE, mbr, mbrEntry, PROTECTIVE } from "./table-layouts.ts";

const REVISION = 0x10000;
const ENTRY_COUNT = 128;
const ENTRIES_SECTOR = 2;

export interface NewPartition {
  readonly type: string;
  readonly guid: string;
  readonly name: string;
  /** Both are in bytes, and are whole sectors. */
  readonly start: number;
  readonly size: number;
}

/** What to write, in order, on a disk that holds only zeros. */
export function newGpt({ size, sectorSize }: Geometry, guid: string, partitions: readonly NewPartition[]): Patch[] {
  const entries = Buffer.alloc(ENTRY_COUNT * gptEntry.size);
  for (const [i, partition] of partitions.entries()) {
    gptEntry.write(entries, i * gptEntry.size, {
      type: parseGuid(partition.type),
      guid: parseGuid(partition.guid),
      first: partition.start / sectorSize,
      last: (partition.start + partition.size) / sectorSize - 1,
      name: Buffer.from(partition.name, "utf16le"),
    });
  }
  const firstUsable = ENTRIES_SECTOR + entries.length / sectorSize;
  const head = Buffer.concat([Buffer.alloc(ENTRIES_SECTOR * sectorSize), entries]);
  const protective = { first: Buffer.from([0, 2, 0]), type: PROTECTIVE, last: Buffer.alloc(3, 0xff), start: 1 };
  mbr.write(head, 0, { entries: mbrEntry.pack(protective), signature: MBR_SIGNATURE });
  gptHeader.write(head, sectorSize, {
    signature: Buffer.from(GPT_SIGNATURE),
    revision: REVISION,
    headerSize: gptHeader.size,
    ownSector: 1,
    firstUsable,
    guid: parseGuid(guid),
    entriesSector: ENTRIES_SECTOR,
    entryCount: ENTRY_COUNT,
    entrySize: gptEntry.size,
    entriesCrc: crc32(entries),
  });
  const gpt = { sectorSize, header: gptHeader.read(head, sectorSize), entries, usedSectors: firstUsable };
  // Fitting it to the disk adds the checksums and the backup.
  return [{ offset: 0, bytes: head }, ...moveGpt(head, gpt, size)];
}
