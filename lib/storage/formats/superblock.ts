/** Tells file systems apart by their superblocks, and reads their UUIDs and labels. */
import { fromCString } from "../../../base/bytes.ts";
import type { ReadAt } from "../../../base/random-access.ts";
import { struct } from "../../../base/struct.ts";
import { formatLvmUuid, formatUuid, fromUtf16 } from "./identifiers.ts";

export interface FileSystem {
  /** The name that `blkid` gives it, which for a file system is also that of mount(2). */
  readonly type: string;
  readonly uuid?: string;
  readonly label?: string;
  /** Swap, or the container of something else. */
  readonly isUnmountable?: boolean;
  /** Its superblock says that its journal has not been replayed. That of XFS does not tell. */
  readonly needsReplay?: boolean;
  /** Its journal is on another device. */
  readonly hasExternalJournal?: boolean;
}

/** All signatures lie within this many bytes from the start. */
export const SUPERBLOCK_BYTES = 0x11000;

type Field = (read: ReadAt) => string | undefined;
type Details = Partial<FileSystem>;

interface Format {
  readonly type: string;
  readonly signature: readonly [offset: number, magic: string];
  readonly uuid?: Field;
  readonly label?: Field;
  /** Undefined if the signature was there by chance. */
  readonly details?: (read: ReadAt) => Details | undefined;
  readonly isUnmountable?: boolean;
}

const uuidAt =
  (offset: number): Field =>
  (read) =>
    formatUuid(read(offset, 16));
const textAt =
  (offset: number, length: number): Field =>
  (read) =>
    fromCString(read(offset, length)).trimEnd();
const serialAt =
  (offset: number, length: number): Field =>
  (read) => {
    const digits = Buffer.from(read(offset, length)).reverse().toString("hex").toUpperCase();
    return length === 4 ? `${digits.slice(0, 4)}-${digits.slice(4)}` : digits;
  };

const extFeatures = struct("ext superblock", { compatible: "u32", incompatible: "u32", readOnly: "u32" });
const EXT = {
  HAS_JOURNAL: 0x4,
  NEEDS_RECOVERY: 0x4,
  JOURNAL_INODE_AT: 0x4e0,
  JOURNAL_DEVICE: 0x8,
  EXT3_INCOMPATIBLE: 0x16,
  EXT3_READ_ONLY: 0x7,
} as const;

function extDetails(read: ReadAt): Details | undefined {
  const bytes = read(0x45c, extFeatures.size);
  if (bytes.length < extFeatures.size) return undefined;
  const { compatible, incompatible, readOnly } = extFeatures.read(bytes);
  if (incompatible & EXT.JOURNAL_DEVICE) return { type: "jbd", isUnmountable: true };
  const journal =
    incompatible & EXT.NEEDS_RECOVERY
      ? { needsReplay: true, hasExternalJournal: !read(EXT.JOURNAL_INODE_AT, 4).some(Boolean) }
      : {};
  if (incompatible & ~EXT.EXT3_INCOMPATIBLE || readOnly & ~EXT.EXT3_READ_ONLY) return journal;
  return { type: compatible & EXT.HAS_JOURNAL ? "ext3" : "ext2", ...journal };
}

const fatParameters = struct("FAT boot sector", {
  jump: 11,
  sectorSize: "u16",
  clusterSectors: "u8",
  reserved: "u16",
  tables: "u8",
  rootEntries: "u16",
  sectors: "u16",
  media: "u8",
  tableSectors: "u16",
  geometry: 12,
  tableSectors32: "u32",
  flags: "u32",
  rootCluster: "u32",
});
const FAT_ENTRY = { SIZE: 32, ATTRIBUTES: 11, DELETED: 0xe5, KIND_MASK: 0x1f, LABEL: 0x08 } as const;

/** Any one of these will do, and `wipefs` erases them all: a jump, the name of the type, or a boot sector's last bytes. */
const FAT_MARKS = /^([\xeb\xe9]|(.{54}|.{82})(FAT|MSDOS|MSWIN)|.{510}\x55\xaa)/s;

/** FAT has no sure signature, so its parameters must be plausible. The label that counts is the root directory's. */
function fatDetails(read: ReadAt): Details | undefined {
  const sector = read(0, 512);
  if (sector.length < 512 || !FAT_MARKS.test(sector.toString("latin1"))) return undefined;
  const fat = fatParameters.read(sector);
  const isPowerOfTwo = (n: number): boolean => n > 0 && (n & (n - 1)) === 0;
  const isSized = isPowerOfTwo(fat.sectorSize) && fat.sectorSize >= 512 && isPowerOfTwo(fat.clusterSectors);
  if (!isSized || !fat.reserved || !fat.tables || fat.tables > 2 || (fat.media < 0xf8 && fat.media !== 0xf0))
    return undefined;
  const is32 = fat.tableSectors === 0;
  const afterTables = fat.reserved + fat.tables * (fat.tableSectors || fat.tableSectors32);
  const start = (afterTables + (is32 ? Math.max(0, fat.rootCluster - 2) * fat.clusterSectors : 0)) * fat.sectorSize;
  const root = read(start, is32 ? fat.clusterSectors * fat.sectorSize : fat.rootEntries * FAT_ENTRY.SIZE);
  const serialOffset = is32 ? 0x43 : 0x27;
  let label = textAt(serialOffset + 4, 11)(read);
  for (let at = 0; root[at]; at += FAT_ENTRY.SIZE) {
    const kind = (root[at + FAT_ENTRY.ATTRIBUTES] ?? 0) & FAT_ENTRY.KIND_MASK;
    if (root[at] !== FAT_ENTRY.DELETED && kind === FAT_ENTRY.LABEL)
      label = fromCString(root.subarray(at, at + 11)).trimEnd();
  }
  return { uuid: serialAt(serialOffset, 4)(read), label: label === "NO NAME" ? undefined : label };
}

/** ISO 9660 has no UUID. The time of its last change, or else of its making, serves as one. */
const isoUuid: Field = (read) =>
  [0x833e, 0x832d]
    .map((offset) => read(offset, 16).toString("latin1"))
    .find((digits) => /^\d{16}$/.test(digits) && Number(digits) > 0)
    ?.replace(/(?<=^(?:..){2,7})/g, "-");

/** The label may be in any of the first four sectors. */
function lvm(offset: number): Format {
  const uuid: Field = (read) => formatLvmUuid(read(offset + 0x20, 32));
  return { type: "LVM2_member", signature: [offset + 0x18, "LVM2 001"], uuid, isUnmountable: true };
}

function raid(offset: number): Format {
  const names = { uuid: uuidAt(offset + 16), label: textAt(offset + 32, 32) };
  return { type: "linux_raid_member", signature: [offset, "\xfc\x4e\x2b\xa9"], ...names, isUnmountable: true };
}

/** Where LUKS2 has its label, LUKS1 has the name of its cipher. */
function luks(offset: number, magic: string): Format {
  const label: Field = (read) => (read(offset + 7, 1)[0] === 2 ? textAt(offset + 24, 48)(read) : undefined);
  const names = { uuid: textAt(offset + 168, 40), label };
  return { type: "crypto_LUKS", signature: [offset, magic], ...names, isUnmountable: true };
}

/** The magic ends the first page, whatever the size of a page. Hibernation replaces it until the system is resumed. */
function swapFormats(): Format[] {
  const names = { uuid: uuidAt(0x40c), label: textAt(0x41c, 16), isUnmountable: true };
  const forms = (type: string, ...magics: string[]): Format[] =>
    [0x1000, 0x2000, 0x4000, 0x8000, 0x10000].flatMap((page) =>
      magics.map((magic): Format => ({ type, signature: [page - 10, magic], ...names })),
    );
  return [
    // TuxOnIce marks the start of the device.
    { type: "swsuspend", signature: [0, "\xed\xc3\x02\xe9\x98\x56\xe5\x0c"], ...names },
    ...forms("swsuspend", "S1SUSPEND", "S2SUSPEND", "ULSUSPEND", "LINHIB0001"),
    ...forms("swap", "SWAPSPACE2", "SWAP-SPACE"),
  ];
}

/** Containers come first, as they may begin with an old file system's remains. */
const FORMATS: readonly Format[] = [
  raid(0),
  raid(0x1000),
  luks(0, "LUKS\xba\xbe"),
  ...[0, 0x200, 0x400, 0x600].map(lvm),
  { type: "xfs", signature: [0, "XFSB"], uuid: uuidAt(32), label: textAt(108, 12) },
  { type: "btrfs", signature: [0x10040, "_BHRfS_M"], uuid: uuidAt(0x10020), label: textAt(0x1012b, 256) },
  { type: "iso9660", signature: [0x8001, "CD001"], uuid: isoUuid, label: textAt(0x8028, 32) },
  { type: "udf", signature: [0x8001, "BEA01"] },
  { type: "ntfs", signature: [3, "NTFS    "], uuid: serialAt(0x48, 8) },
  { type: "exfat", signature: [3, "EXFAT   "], uuid: serialAt(0x64, 4) },
  { type: "squashfs", signature: [0, "hsqs"] },
  { type: "vfat", signature: [0, ""], details: fatDetails },
  {
    type: "ext4",
    signature: [0x438, "\x53\xef"],
    uuid: uuidAt(0x468),
    label: textAt(0x478, 16),
    details: extDetails,
  },
  {
    type: "f2fs",
    signature: [0x400, "\x10\x20\xf5\xf2"],
    uuid: uuidAt(0x46c),
    label: (read) => fromUtf16(read(0x47c, 1024)),
  },
  { type: "erofs", signature: [0x400, "\xe2\xe1\xf5\xe0"], uuid: uuidAt(0x430), label: textAt(0x440, 16) },
  { type: "jfs", signature: [0x8000, "JFS1"], uuid: uuidAt(0x8088), label: textAt(0x8098, 16) },
  { type: "reiserfs", signature: [0x10034, "ReIsEr"], uuid: uuidAt(0x10054), label: textAt(0x10064, 16) },
  { type: "hfsplus", signature: [0x400, "H+\0\x04"] },
  ...swapFormats(),
  // LUKS2's second header comes last, as it may outlast the volume. Its other places are past SUPERBLOCK_BYTES.
  ...[0x4000, 0x8000, 0x10000].map((offset) => luks(offset, "SKUL\xba\xbe\0\x02")),
];

export function identifyFileSystem(read: ReadAt): FileSystem | undefined {
  for (const { type, signature, uuid, label, details, isUnmountable } of FORMATS) {
    if (read(signature[0], signature[1].length).toString("latin1") !== signature[1]) continue;
    const more = details ? details(read) : {};
    if (!more) continue;
    const found = { type, uuid: uuid?.(read), label: label?.(read), isUnmountable, ...more };
    return { ...found, label: found.label || undefined };
  }
  return undefined;
}
