/** Where UEFI firmware looks for a FAT file system to boot from, on a disk and on a CD. */
import { Failure } from "../../base/failure.ts";
import type { ReadAt } from "../../base/random-access.ts";
import { struct } from "../../base/struct.ts";
import { formatGuid } from "../../lib/storage/formats/identifiers.ts";
import { SYSTEM_PARTITION } from "../../lib/storage/formats/partition-types.ts";
import { GPT_SIGNATURE, gptEntry, gptHeader, mbr, primariesOf } from "../../lib/storage/formats/table-layouts.ts";

const SECTOR = 512;
const ESP_TYPE = { gpt: SYSTEM_PARTITION, mbr: 0xef } as const;
const MAX_PARTITIONS = 256;

const CD_SECTOR = 2048;
const BOOT_RECORD_SECTOR = 17;
const EFI_PLATFORM = 0xef;
const INDICATOR = { validation: 0x01, bootable: 0x88, section: 0x90, lastSection: 0x91 } as const;

/** The layouts are those of the El Torito specification, section 2. */
const bootRecord = struct("El Torito boot record", { start: 7, system: 32, unused: 32, catalogSector: "u32" });
/** In a heading, the second byte is the platform of the entries that follow. */
const catalogEntry = struct("El Torito entry", { indicator: "u8", platform: "u8", unused: 6, sector: "u32", rest: 20 });
const fatStart = struct("FAT boot sector", {
  start: 11,
  sectorSize: "u16",
  layout: 6,
  fewSectors: "u16",
  geometry: 11,
  manySectors: "u32",
});

export function hasPartitionTable(read: ReadAt): boolean {
  return primariesOf(read(0, mbr.size)).some(({ sectors }) => sectors > 0);
}

/** The offsets of a disk's EFI system partitions. */
export function systemPartitions(read: ReadAt): number[] {
  const header = read(SECTOR, gptHeader.size);
  if (!header.toString("latin1").startsWith(GPT_SIGNATURE)) {
    return primariesOf(read(0, mbr.size)).flatMap(({ type, start }) => (type === ESP_TYPE.mbr ? start * SECTOR : []));
  }
  const { entriesSector, entryCount, entrySize } = gptHeader.read(header);
  return Array.from({ length: Math.min(entryCount, MAX_PARTITIONS) }, (_, i) =>
    gptEntry.read(read(entriesSector * SECTOR + i * entrySize, gptEntry.size)),
  ).flatMap(({ type, first }) => (formatGuid(type) === ESP_TYPE.gpt ? first * SECTOR : []));
}

/** The offsets of the boot images that a CD has for UEFI. */
export function efiBootImages(read: ReadAt): number[] {
  const { system, catalogSector } = bootRecord.read(read(BOOT_RECORD_SECTOR * CD_SECTOR, bootRecord.size));
  if (!system.toString("latin1").startsWith("EL TORITO SPECIFICATION")) return [];
  const catalog = read(catalogSector * CD_SECTOR, CD_SECTOR);
  const headings: readonly number[] = [INDICATOR.validation, INDICATOR.section, INDICATOR.lastSection];
  const offsets = [];
  for (let at = 0, isEfi = false; at < CD_SECTOR; at += catalogEntry.size) {
    const { indicator, platform, sector } = catalogEntry.read(catalog, at);
    if (headings.includes(indicator)) isEfi = platform === EFI_PLATFORM;
    else if (indicator === INDICATOR.bootable && isEfi) offsets.push(sector * CD_SECTOR);
  }
  return offsets;
}

/** Throws if the FAT file system at `offset` does not end inside the image, as after a download that broke off. */
export function checkFatIsWhole(read: ReadAt, offset: number): void {
  const { sectorSize, fewSectors, manySectors } = fatStart.read(read(offset, fatStart.size));
  const size = sectorSize * (fewSectors || manySectors);
  if (size === 0) throw new Failure("BAD_INPUT", "its EFI system partition holds no FAT file system");
  if (read(offset + size - 1, 1).length === 0) throw new Failure("TRUNCATED", "its EFI system partition is cut short");
}
