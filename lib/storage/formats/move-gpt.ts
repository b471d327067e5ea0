/** Fits an image's GPT to a disk of another size, whose last sector must hold the backup header. */
import { crc32 } from "node:zlib";
import { Failure } from "../../../base/failure.ts";
import type { StructValue } from "../../../base/struct.ts";
import { GPT_SIGNATURE, gptEntry, gptHeader, mbr, mbrEntry, PROTECTIVE, primariesOf } from "./table-layouts.ts";

/** Bytes that replace those of the image. */
export interface Patch {
  readonly offset: number;
  readonly bytes: Buffer;
}

/** Both are in bytes. */
export interface Geometry {
  readonly size: number;
  readonly sectorSize: number;
}

export interface Gpt {
  readonly sectorSize: number;
  readonly header: StructValue<typeof gptHeader>;
  /** The array of entries, in whole sectors. */
  readonly entries: Buffer;
  /** The first sector after all partitions, and after the table itself. */
  readonly usedSectors: number;
}

const SECTOR_SIZES = [512, 4096];
/** The usual array has 16 KiB. */
const MAX_ENTRIES_BYTES = 1 << 20;
const MAX_MBR_SECTORS = 0xffffffff;

function damaged(cause: string): Failure {
  return new Failure("BAD_INPUT", `the image's GPT is damaged: ${cause}`);
}

/** A copy of a header's sector with these fields changed, and with the checksum that then fits. */
function changedHeader(sector: Buffer, changes: Partial<Gpt["header"]>): Buffer {
  const bytes = Buffer.from(sector);
  gptHeader.write(bytes, 0, { ...changes, headerCrc: 0 });
  gptHeader.write(bytes, 0, { headerCrc: crc32(bytes.subarray(0, gptHeader.read(bytes).headerSize)) });
  return bytes;
}

function readEntries(head: Buffer, header: Gpt["header"], sectorSize: number): Buffer {
  const { entriesSector, entryCount, entrySize, entriesCrc } = header;
  const [start, length] = [entriesSector * sectorSize, entryCount * entrySize];
  if (entriesSector < 2 || entrySize < gptEntry.size || length === 0) throw damaged("its header is not valid");
  if (length > MAX_ENTRIES_BYTES) throw new Failure("LIMIT", "the image's GPT has more than 1 MiB of entries");
  const end = start + Math.ceil(length / sectorSize) * sectorSize;
  if (end > head.length) throw damaged("its entries do not lie at the start of the image");
  if (crc32(head.subarray(start, start + length)) !== entriesCrc) throw damaged("its entries have a wrong checksum");
  return Buffer.from(head.subarray(start, end));
}

/**
 * Reads and checks the primary table in the first bytes of an image. Undefined if the image has no GPT. A table for
 * sectors of `preferredSize` is looked for first, as an image may have one for each size.
 */
export function readPrimaryGpt(head: Buffer, preferredSize: number): Gpt | undefined {
  if (!primariesOf(head).some(({ type }) => type === PROTECTIVE)) return undefined;
  const hasHeaderAt = (at: number): boolean => head.toString("latin1", at, at + GPT_SIGNATURE.length) === GPT_SIGNATURE;
  const sectorSize = [preferredSize, ...SECTOR_SIZES].find(hasHeaderAt);
  if (sectorSize === undefined || head.length < 2 * sectorSize) throw damaged("it has no header");
  const sector = head.subarray(sectorSize, 2 * sectorSize);
  const header = gptHeader.read(sector);
  if (header.headerSize < gptHeader.size || header.headerSize > sectorSize) throw damaged("its header is not valid");
  if (!changedHeader(sector, {}).equals(sector)) throw damaged("its header has a wrong checksum");
  const entries = readEntries(head, header, sectorSize);
  let usedSectors = Math.max(header.firstUsable, header.entriesSector + entries.length / sectorSize);
  for (let index = 0; index < header.entryCount; index++) {
    const { type, last } = gptEntry.read(entries, index * header.entrySize);
    if (type.some(Boolean)) usedSectors = Math.max(usedSectors, last + 1);
  }
  return { sectorSize, header, entries, usedSectors };
}

/** The size in bytes of the smallest disk that has room for the partitions and the backup table. */
export function smallestDiskFor({ usedSectors, sectorSize, entries }: Gpt): number {
  return (usedSectors + 1) * sectorSize + entries.length;
}

/** A hybrid MBR has partitions of its own beside the protective entry, and stays as it is. */
function stretchedMbr(head: Buffer, lastSector: number): Patch[] {
  const primaries = primariesOf(head);
  if (primaries.filter(({ type }) => type !== 0).length > 1) return [];
  const index = primaries.findIndex(({ type }) => type === PROTECTIVE);
  const bytes = mbrEntry.pack({ ...primaries[index], sectors: Math.min(lastSector, MAX_MBR_SECTORS) });
  return [{ offset: mbr.offsetOf("entries") + index * mbrEntry.size, bytes }];
}

/** The image's own backup. Whatever the header says of its place, no byte of a partition is cleared. */
function clearedBackup({ header, entries, sectorSize, usedSectors }: Gpt): Patch[] {
  const start = Math.max(usedSectors, header.otherSector - entries.length / sectorSize);
  const sectors = header.otherSector + 1 - start;
  return sectors > 0 ? [{ offset: start * sectorSize, bytes: Buffer.alloc(sectors * sectorSize) }] : [];
}

/** The changes, in order, that put the backup at the end of a disk of `size` bytes. `smallestDiskFor` is the least. */
export function moveGpt(head: Buffer, gpt: Gpt, size: number): Patch[] {
  const { header, entries, sectorSize, usedSectors } = gpt;
  const last = Math.floor(size / sectorSize) - 1;
  const entriesSector = last - entries.length / sectorSize;
  // An image that was made for a disk of this very size may have left room on purpose.
  const isInPlace = header.otherSector === last && header.lastUsable >= usedSectors - 1;
  const lastUsable = Math.min(entriesSector - 1, isInPlace ? header.lastUsable : Infinity);
  const sector = head.subarray(sectorSize, 2 * sectorSize);
  return [
    ...clearedBackup(gpt),
    ...stretchedMbr(head, last),
    { offset: sectorSize, bytes: changedHeader(sector, { otherSector: last, lastUsable }) },
    { offset: entriesSector * sectorSize, bytes: entries },
    {
      offset: last * sectorSize,
      bytes: changedHeader(sector, { ownSector: last, otherSector: 1, lastUsable, entriesSector }),
    },
  ];
}

/** Applies those parts of the patches that lie in `block`, which starts at `offset`. */
export function applyPatches(block: Buffer, offset: number, patches: readonly Patch[]): void {
  for (const { offset: at, bytes } of patches) {
    if (at < offset + block.length && at + bytes.length > offset)
      bytes.copy(block, Math.max(0, at - offset), Math.max(0, offset - at));
  }
}
