/** The size that a file system's superblock gives it. */
import { SUPERBLOCK_BYTES } from "./superblock.ts";

const EXT = { IS_64_BIT: 0x80, MAX_BLOCK_SHIFT: 6 } as const;

function extSize(head: Buffer): number {
  const [shift, incompatible] = [head.readUInt32LE(0x418), head.readUInt32LE(0x460)];
  // The signature has only two bytes, so other data may have it by chance.
  if (shift > EXT.MAX_BLOCK_SHIFT) return 0;
  const high = incompatible & EXT.IS_64_BIT ? head.readUInt32LE(0x550) : 0;
  return (high * 2 ** 32 + head.readUInt32LE(0x404)) * (1024 << shift);
}

/** Most give a count of blocks, and the size of one. */
const SIZES: Readonly<Record<string, (head: Buffer) => number>> = {
  ext2: extSize,
  ext3: extSize,
  ext4: extSize,
  xfs: (head) => Number(head.readBigUInt64BE(8)) * head.readUInt32BE(4),
  // This is the size of the one device, as the file system may span several.
  btrfs: (head) => Number(head.readBigUInt64LE(0x100d1)),
  vfat: (head) => (head.readUInt16LE(19) || head.readUInt32LE(32)) * head.readUInt16LE(11),
  iso9660: (head) => head.readUInt32LE(0x8050) * head.readUInt16LE(0x8080),
  // Versions before 4 have another layout.
  squashfs: (head) => (head.readUInt16LE(28) === 4 ? Number(head.readBigUInt64LE(40)) : 0),
  erofs: (head) => head.readUInt32LE(0x424) * 2 ** head.readUInt8(0x40c),
};

/** In bytes, for the file system of this type that `head` is the start of. It is 0 if we cannot tell. */
export function statedSize(type: string, head: Buffer): number {
  return SIZES[type]?.(Buffer.concat([head], SUPERBLOCK_BYTES)) ?? 0;
}
