/** The version of a file system or a container, in the words of `blkid -p`. */
import type { ReadAt } from "../../../base/random-access.ts";

/** Bytes past the device's end count as zeros. */
type Read = (offset: number, length: number) => Buffer;

/** The count of clusters alone tells FAT12 from FAT16. */
const MAX_FAT12_CLUSTERS = 4084;
const ISO = { FIRST_DESCRIPTOR: 0x8000, SECTOR: 2048, DESCRIPTORS: 16, SUPPLEMENTARY: 2, END: 255 } as const;

function extVersion(read: Read): string {
  return `${read(0x44c, 4).readUInt32LE()}.${read(0x43e, 2).readUInt16LE()}`;
}

function fatVersion(read: Read): string {
  const boot = read(0, 36);
  const tableSectors = boot.readUInt16LE(22);
  if (tableSectors === 0) return "FAT32";
  const rootSectors = Math.ceil((boot.readUInt16LE(17) * 32) / boot.readUInt16LE(11));
  const overhead = boot.readUInt16LE(14) + boot.readUInt8(16) * tableSectors + rootSectors;
  const clusters = ((boot.readUInt16LE(19) || boot.readUInt32LE(32)) - overhead) / boot.readUInt8(13);
  return clusters < MAX_FAT12_CLUSTERS ? "FAT12" : "FAT16";
}

function isoVersion(read: Read): string | undefined {
  for (let index = 0; index < ISO.DESCRIPTORS; index++) {
    const descriptor = read(ISO.FIRST_DESCRIPTOR + index * ISO.SECTOR, 91);
    if (descriptor[0] === ISO.END) break;
    if (descriptor[0] === ISO.SUPPLEMENTARY && /%\/[@CE]/.test(descriptor.toString("latin1", 88)))
      return "Joliet Extension";
  }
  return undefined;
}

function twoWordsAt(offset: number): (read: Read) => string {
  return (read) => `${read(offset, 2).readUInt16LE()}.${read(offset + 2, 2).readUInt16LE()}`;
}

const VERSIONS: Readonly<Record<string, (read: Read) => string | undefined>> = {
  ext2: extVersion,
  ext3: extVersion,
  ext4: extVersion,
  vfat: fatVersion,
  iso9660: isoVersion,
  exfat: (read) => [...read(104, 2)].reverse().join("."),
  squashfs: twoWordsAt(28),
  f2fs: twoWordsAt(0x404),
  swap: (read) => `${read(0x400, 4).readUInt32LE()}`,
  // Only LUKS2 is known without its first header.
  crypto_LUKS: (read) => (read(0, 4).toString("latin1") === "LUKS" ? `${read(6, 2).readUInt16BE()}` : "2"),
  LVM2_member: () => "LVM2 001",
};

/** `type` is what `identifyFileSystem` found. The result is undefined for a type whose versions we do not know. */
export function versionOf(type: string, read: ReadAt): string | undefined {
  return VERSIONS[type]?.((offset, length) => Buffer.concat([read(offset, length)], length));
}
