/** Decides from an image's first bytes whether it suits a disk, and what must change in it for that disk. */
import { fromBytes } from "../../../base/bytes.ts";
import { Failure } from "../../../base/failure.ts";
import { bufferReader } from "../../../base/random-access.ts";
import { packingOf } from "../../../initramfs/unpack.ts";
import { damagedStream } from "./damaged-stream.ts";
import { type Geometry, moveGpt, type Patch, readPrimaryGpt, smallestDiskFor } from "./move-gpt.ts";
import { statedSize } from "./stated-size.ts";
import { identifyFileSystem } from "./superblock.ts";
import { primariesOf } from "./table-layouts.ts";

const CONVERT = "convert it with 'qemu-img convert -O raw'";
const EXTRACT = "take the image out of it";
const ONCE = "serve or store it compressed only once";
const USUAL_SECTOR = 512;
/** This many characters lie whole in the first sector. */
const TEXT_SAMPLE = 128;

const NOT_RAW: readonly (readonly [offset: number, magic: string, what: string, remedy: string])[] = [
  [0, "QFI\xfb", "a qcow2 image", CONVERT],
  [0, "QED\0", "a QED image", CONVERT],
  [0, "KDMV", "a VMDK image", CONVERT],
  [0, "COWD", "a VMDK image", CONVERT],
  [0, "# Disk DescriptorFile", "a VMDK image", CONVERT],
  [0, "conectix", "a VHD image", CONVERT],
  [0, "vhdxfile", "a VHDX image", CONVERT],
  [0x40, "\x7f\x10\xda\xbe", "a VDI image", CONVERT],
  [0, "WithoutFreeSpace", "a Parallels image", CONVERT],
  [0, "WithouFreSpacExt", "a Parallels image", CONVERT],
  [0, "\x3a\xff\x26\xed", "an Android sparse image", "convert it with simg2img"],
  [0, "partclone-image", "a Partclone image", "restore it to a file"],
  [257, "ustar", "a tar archive", EXTRACT],
  [0, "PK\x03\x04", "a zip archive", EXTRACT],
  [0, "7z\xbc\xaf\x27\x1c", "a 7z archive", EXTRACT],
  [0, "Rar!\x1a\x07", "a RAR archive", EXTRACT],
  [0, "07070", "a CPIO archive", EXTRACT],
  [0, "P*M\x18", "compressed twice, first with pzstd", ONCE],
  [0, "\x89LZO", "compressed with lzop", "unpack it"],
  [0, "\x1f\x9d\x90", "compressed with compress", "unpack it"],
  [0, "LZIP", "compressed with lzip", "unpack it"],
  [0, "\x5d\0\0", "compressed with lzma", "unpack it"],
];

export interface Layout {
  readonly patches: readonly Patch[];
  /** The offset at which the last partition or the file system ends; 0 if that is not known. */
  readonly end: number;
  /** Whether that offset rests on the disk's size of sector, because an MBR does not state its own. */
  readonly assumesSectorSize?: boolean;
}

export function tooLarge(disk: Geometry, needed?: number): Failure {
  const size = needed === undefined ? "" : `, with ${needed} bytes,`;
  return new Failure("ENOSPC", `the image${size} is larger than the disk, which has ${disk.size} bytes`);
}

function wrongSectors(made: number, disk: Geometry): Failure {
  const sizes = `sectors of ${made} bytes, and those of the disk have ${disk.sectorSize}`;
  return new Failure("UNSUPPORTED", `the image's partition table is for ${sizes}`);
}

function requireRaw(head: Buffer): void {
  if (head.length === 0) throw new Failure("BAD_INPUT", "the image is empty");
  const [, , what, remedy] =
    NOT_RAW.find(([at, magic]) => head.toString("latin1", at, at + magic.length) === magic) ?? [];
  if (what) throw new Failure("UNSUPPORTED", `it is ${what}, not a raw image; ${remedy}`);
  const [packing, damaged] = [packingOf(head), damagedStream(head)];
  if (packing) throw new Failure("UNSUPPORTED", `it is compressed twice, first with ${packing}; ${ONCE}`);
  if (/^[\t\n\r\P{C}\ufeff]+$/u.test(fromBytes(head.subarray(0, USUAL_SECTOR)).slice(0, TEXT_SAMPLE)))
    throw new Failure("BAD_INPUT", "it is text, perhaps a server's error page, not a disk image");
  if (damaged) throw new Failure("BAD_ARCHIVE", `it is ${damaged} data whose first bytes are damaged`);
  if (head.length < USUAL_SECTOR)
    throw new Failure("BAD_INPUT", `the image has only ${head.length} bytes, which is less than a sector`);
}

function mbrSectors(head: Buffer): number {
  const primaries = primariesOf(head).filter(({ type }) => type !== 0);
  return Math.max(0, ...primaries.map(({ start, sectors }) => start + sectors));
}

function fileSystemLayout(type: string, head: Buffer, disk: Geometry): Layout {
  // A hybrid ISO may have partitions after its file system. Other boot sectors only end as an MBR does.
  const end = Math.max(statedSize(type, head), type === "iso9660" ? mbrSectors(head) * USUAL_SECTOR : 0);
  if (end > disk.size) throw tooLarge(disk, end);
  return { patches: [], end };
}

function mbrLayout(head: Buffer, disk: Geometry): Layout {
  const sectors = mbrSectors(head);
  if (sectors * USUAL_SECTOR > disk.size) throw tooLarge(disk, sectors * USUAL_SECTOR);
  if (sectors * disk.sectorSize > disk.size) throw wrongSectors(USUAL_SECTOR, disk);
  return { patches: [], end: sectors * disk.sectorSize, assumesSectorSize: true };
}

/** `size` is the image's, if that is known yet. Throws if the image must not be written to this disk. */
export function layOut(head: Buffer, size: number | undefined, disk: Geometry): Layout {
  requireRaw(head);
  if (size !== undefined && size > disk.size) throw tooLarge(disk, size);
  const gpt = readPrimaryGpt(head, disk.sectorSize);
  if (!gpt) {
    const fileSystem = identifyFileSystem(bufferReader(head));
    return fileSystem ? fileSystemLayout(fileSystem.type, head, disk) : mbrLayout(head, disk);
  }
  if (gpt.sectorSize !== disk.sectorSize) throw wrongSectors(gpt.sectorSize, disk);
  const needed = Math.max(smallestDiskFor(gpt), size ?? (gpt.header.otherSector + 1) * gpt.sectorSize);
  if (needed > disk.size) throw tooLarge(disk, needed);
  return { patches: moveGpt(head, gpt, disk.size), end: gpt.usedSectors * gpt.sectorSize };
}

/** Some images leave out the unused end of their content. Only a hash tells one of those from a cut file. */
export function requireWhole(layout: Layout, size: number, disk: Geometry, hasHash: boolean): void {
  if (size >= layout.end) return;
  if (disk.sectorSize !== USUAL_SECTOR && layout.assumesSectorSize) throw wrongSectors(USUAL_SECTOR, disk);
  if (hasHash) return;
  const cause = `the image ends after ${size} bytes, and its partitions or its file system only after ${layout.end}`;
  throw new Failure("TRUNCATED", `${cause}; if it was made so, give its hash`);
}
