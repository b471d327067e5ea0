/**
 * Tells whether anything has left its mark on a device, before we write over it or take it for empty. This knows more formats than
 * `identifyFileSystem`, and less about each: a magic number is enough, even if the rest is damaged.
 */
import type { ReadAt } from "../../../base/random-access.ts";
import { arrayTrailerOf } from "./array-trailer.ts";
import { partitionTableMark } from "./partition-table.ts";
import { identifyFileSystem } from "./superblock.ts";

/** A type as `blkid` names it, the places where its magic may lie, and the forms of that magic. */
type Mark = readonly [type: string, offsets: readonly number[], ...magics: string[]];

const KIB = 1024;
const SECTOR = 512;
const ZFS_LABEL = 256 * KIB;

function series(count: number, at: (index: number) => number): number[] {
  return Array.from({ length: count }, (_, index) => at(index));
}

/** A number as each byte order writes it. */
function eitherOrder(magic: string): string[] {
  return [magic, [...magic].reverse().join("")];
}

/** ZFS has two labels at each end. The second half of each is a ring of 128 places for a root block. */
function zfsMark(size: number): Mark {
  const end = size - (size % ZFS_LABEL);
  const labels = [0, ZFS_LABEL, end - 2 * ZFS_LABEL, end - ZFS_LABEL];
  const roots = labels.flatMap((label) => series(128, (i) => label + ZFS_LABEL / 2 + i * KIB));
  return ["zfs_member", roots, ...eitherOrder("\x0c\xb1\xba\0\0\0\0\0")];
}

function volumeMarks(size: number): Mark[] {
  const fromEnd = (...sectors: number[]): number[] => sectors.map((count) => size - count * SECTOR);
  const promisePlaces = fromEnd(63, 255, 256, 16, 399, 591, 675, 735, 911, 974, 991, 951, 3087);
  return [
    ["LVM2_member", series(4, (i) => i * SECTOR + 0x18), "LVM2 001"],
    // The second header of LUKS2, from which the first can be repaired.
    ["crypto_LUKS", series(9, (i) => (16 * KIB) << i), "SKUL\xba\xbe"],
    ["BitLocker", [3], "-FVE-FS-"],
    ["bcache", [0x1018], "\xc6\x85\x73\xf6\x4e\x1a\x45\xca"],
    ["ceph_bluestore", [0], "bluestore block device"],
    ["drbd", [size - (size % 4096) - 4096 + 60], "\x83\x74\x02\x6b", "\x83\x74\x02\x6c", "\x83\x74\x02\x6d"],
    ["drbdmanage_control_volume", [0], "$DRBDmgr=q"],
    ["drbdproxy_datalog", [0], "DRBDdlh*"],
    ["DM_integrity", [0], "integrt\0"],
    ["DM_snapshot_cow", [0], "SnAp"],
    ["DM_verity_hash", [0], "verity\0\0"],
    ["LVM1_member", [0], "HM\x01\0", "HM\x02\0"],
    ["mpool", [0], "mpoolDev"],
    ["oracleasm", [0x20], "ORCLDISK"],
    ["stratis", [0x204, 0x1204], "!Stra0tis"],
    ["ubi", [0], "UBI#"],
    ["vdo", [0], "dmvdo001"],
    ["VMFS_volume_member", [0x100000], "\x0d\xd0\x01\xc0"],
    ["adaptec_raid_member", [size - 256], "DPTM"],
    ["hpt37x_raid_member", [0x1220], "\xf0\x16\x78\x5a", "\xfd\x16\x78\x5a"],
    ["hpt45x_raid_member", fromEnd(11), "\xf3\x16\x78\x5a", "\xfd\x16\x78\x5a"],
    ["jmicron_raid_member", fromEnd(1), "JM"],
    ["promise_fasttrack_raid_member", promisePlaces, "Promise Technology, Inc."],
    ["silicon_medley_raid_member", [size - SECTOR + 0x60], "\0\0\0\x2f"],
    ["via_raid_member", fromEnd(1), "\x55\xaa\0", "\x55\xaa\x01", "\x55\xaa\x02"],
    zfsMark(size),
  ];
}

function fileSystemMarks(size: number): Mark[] {
  return [
    ["apfs", [0x20], "NXSB"],
    ["bcachefs", [0x1018], "\xc6\x85\x73\xf6\x66\xce\x90\xa9"],
    ["befs", [0x20, 0x220], ...eitherOrder("BFS1")],
    ["bfs", [0], "\xce\xfa\xad\x1b"],
    ["cramfs", [0], ...eitherOrder("\x45\x3d\xcd\x28")],
    ["exfs", [0], "EXFS"],
    ["gfs2", [0x10000], "\x01\x16\x19\x70"],
    ["hfs", [0x400], "BD"],
    ["hfsplus", [0x400], "HX\0\x05"],
    ["hpfs", [0x2000], "\x49\xe8\x95\xf9"],
    ["iso9660", [0x8009], "CDROM"],
    ["minix", [0x410], "\x7f\x13", "\x8f\x13", "\x68\x24", "\x78\x24"],
    ["minix", [0x418], "\x5a\x4d"],
    ["nilfs2", [0x400, size - 4096], "\x02\0\0\0\0\0\x34\x34"],
    ["nss", [0x1000], "SPB5"],
    ["ocfs", [0x2000], "OracleCFS"],
    ["ocfs2", series(4, (i) => KIB << i), "OCFSV2"],
    ["ReFS", [3], "ReFS\0"],
    ["reiser4", [0x10000], "ReIsEr4"],
    ["reiserfs", [0x2014, 0x2034], "ReIsErFs"],
    ["romfs", [0], "-rom1fs-"],
    ["squashfs3", [0], "sqsh"],
    ["sysv", [0, 9, 15, 18].map((block) => block * KIB + 0x3f8), ...eitherOrder("\x20\x7e\x18\xfd")],
    ["ubifs", [0], "\x31\x18\x10\x06"],
    [
      "ufs",
      [0, 8, 64, 256].map((at) => at * KIB + 1372),
      ...["\x54\x19\x01\0", "\x19\x01\x54\x19"].flatMap(eitherOrder),
    ],
    ["VMFS", [0x200000], "\x5e\xf1\xab\x2f"],
    ["vxfs", [0x400, 0x2000], ...eitherOrder("\xf5\xfc\x01\xa5")],
    ["xfs_external_log", series(512, (i) => i * SECTOR), "\xfe\xed\xba\xbe"],
    ["zonefs", [0], "SFOZ"],
  ];
}

function isPresent(read: ReadAt, [, offsets, ...magics]: Mark): boolean {
  const length = Math.max(...magics.map((magic) => magic.length));
  const found = offsets.filter((offset) => offset >= 0).map((offset) => read(offset, length).toString("latin1"));
  return found.some((text) => magics.some((magic) => text.startsWith(magic)));
}

/** The type, as `blkid` names it, of what has left its mark on a device of `size` bytes. */
export function signatureTypeOf(read: ReadAt, size: number): string | undefined {
  const marks = [...volumeMarks(size), ...fileSystemMarks(size)];
  // A file system's boot sector ends as an MBR does, and a partition's GUID may look like a short magic.
  return (
    arrayTrailerOf(read, size) ??
    identifyFileSystem(read)?.type ??
    (partitionTableMark(read, size) === "gpt" ? undefined : marks.find((mark) => isPresent(read, mark))?.[0])
  );
}

/** What a device of `size` bytes holds, in words, such as `the signature of ext4`. Undefined if it shows nothing. */
export function describeSignature(read: ReadAt, size: number): string | undefined {
  const [type, table] = [signatureTypeOf(read, size), partitionTableMark(read, size)];
  return type ? `the signature of ${type}` : table && `a partition table (${table})`;
}
