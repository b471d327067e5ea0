/** The structures of MBR and GPT, as chapter 5 of the UEFI specification gives them. */
import { type StructValue, struct } from "../../../base/struct.ts";

export const mbr = struct("MBR", { code: 440, serial: "u32", unused: 2, entries: 64, signature: "u16" });
export const mbrEntry = struct("MBR entry", {
  active: "u8",
  first: 3,
  type: "u8",
  last: 3,
  start: "u32",
  sectors: "u32",
});
export const gptHeader = struct("GPT header", {
  signature: 8,
  revision: "u32",
  headerSize: "u32",
  headerCrc: "u32",
  reserved: 4,
  ownSector: "u64",
  otherSector: "u64",
  firstUsable: "u64",
  lastUsable: "u64",
  guid: 16,
  entriesSector: "u64",
  entryCount: "u32",
  entrySize: "u32",
  entriesCrc: "u32",
});
export const gptEntry = struct("GPT entry", { type: 16, guid: 16, first: "u64", last: "u64", attributes: 8, name: 72 });

export const GPT_SIGNATURE = "EFI PART";
/** The type of the MBR entry that says that the disk has a GPT. */
export const PROTECTIVE = 0xee;
export const MBR_SIGNATURE = 0xaa55;

/** The four entries of a disk's first sector; none if that is no MBR. */
export function primariesOf(sector: Buffer): StructValue<typeof mbrEntry>[] {
  if (sector.length < mbr.size) return [];
  const { entries, signature } = mbr.read(sector);
  const primaries = [0, 1, 2, 3].map((index) => mbrEntry.read(entries, index * mbrEntry.size));
  return signature === MBR_SIGNATURE && !primaries.some(({ active }) => active & 0x7f) ? primaries : [];
}
