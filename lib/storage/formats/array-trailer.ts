/**
 * Recognises the members of arrays that keep their metadata at the end of the device. One half of such a mirror looks
 * like a plain disk or file system from the front, and may be read as one. Writing to it makes the halves differ.
 */
import type { ReadAt } from "../../../base/random-access.ts";

export const MD_MAGIC = "\xfc\x4e\x2b\xa9";

function roundDown(value: number, unit: number): number {
  return value - (value % unit);
}

/** Where Linux's superblocks 0.90 and 1.0 lie on a device of this size. */
export function mdTrailerOffsets(size: number): [number, number] {
  return [roundDown(size, 0x10000) - 0x10000, roundDown(size - 0x2000, 0x1000)];
}

/** Each type as `blkid` names it, where its magic lies on a device of this size, and the magic. */
function trailers(size: number): readonly (readonly [type: string, offset: number, magic: string])[] {
  return [
    ...mdTrailerOffsets(size).map((offset) => ["linux_raid_member", offset, MD_MAGIC] as const),
    ["isw_raid_member", size - 1024, "Intel Raid ISM Cfg Sig. "],
    ["isw_raid_member", size - 8192, "Intel Raid ISM Cfg Sig. "],
    ["ddf_raid_member", size - 512, "\xde\x11\xde\x11"],
    ["ddf_raid_member", size - 257 * 512, "\xde\x11\xde\x11"],
    ["nvidia_raid_member", size - 1024, "NVIDIA  "],
    ["lsi_mega_raid_member", size - 512, "$XIDE$"],
  ];
}

/** The type of the array that a device of `size` bytes belongs to; undefined if its end shows none. */
export function arrayTrailerOf(read: ReadAt, size: number): string | undefined {
  return trailers(size).find(
    ([, offset, magic]) => offset >= 0 && read(offset, magic.length).toString("latin1") === magic,
  )?.[0];
}
