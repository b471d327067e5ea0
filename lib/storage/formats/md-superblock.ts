/** The superblocks of Linux's software RAID, versions 0.90 and 1 (md_p.h). */
import { fromCString } from "../../../base/bytes.ts";
import { Failure } from "../../../base/failure.ts";
import type { ReadAt } from "../../../base/random-access.ts";
import { struct } from "../../../base/struct.ts";
import { MD_MAGIC, mdTrailerOffsets } from "./array-trailer.ts";
import { formatUuid } from "./identifiers.ts";

/** Sizes and offsets are in sectors of 512 bytes. */
export interface MdSuperblock {
  readonly version: "0.90" | "1.0" | "1.1" | "1.2";
  /** Where it lies on the member, in bytes. */
  readonly place: number;
  /** The array's, as `blkid` gives it. */
  readonly uuid: string;
  /** Version 1 has a name, such as `host:boot`, and 0.90 only a number. */
  readonly name: string | number;
  readonly created: number;
  readonly updated: number;
  /** Grows with every change of the array's state, so a member that was left out has fewer. */
  readonly events: bigint;
  readonly level: number;
  /** Undefined for a RAID 0 that does not state its layout. */
  readonly layout: number | undefined;
  readonly chunk: number;
  readonly slots: number;
  /** How much of each member the array uses. RAID 0 uses all of `dataLength`. */
  readonly used: number;
  readonly dataOffset: number;
  readonly dataLength: number;
  /** This member's index in `roles`. */
  readonly number: number;
  /** The slot of each member. Undefined for a spare, and for one that has failed. */
  readonly roles: readonly (number | undefined)[];
  /** Whether the members are known to agree, which they are not after a crash. */
  readonly isClean: boolean;
  readonly isRebuilding: boolean;
  readonly isReshaping: boolean;
  readonly hasBadBlocks: boolean;
  /** Why the other fields are not to be trusted. */
  readonly damage: string | undefined;
}

export const MD_SUPERBLOCK_BYTES = 4096;
const SECTOR = 512;

const version1 = struct("md superblock", {
  magic: 4,
  major: "u32",
  features: "u32",
  padding: 4,
  uuid: 16,
  name: 32,
  created: "u32",
  createdRest: 4,
  level: "i32",
  layout: "u32",
  used: "u64",
  chunk: "u32",
  slots: "u32",
  bitmapAndReshape: 32,
  dataOffset: "u64",
  dataLength: "u64",
  place: "u64",
  recoveryOffset: 8,
  number: "u32",
  device: 28,
  updated: "u32",
  updatedRest: 4,
  events: "big64",
  resyncOffset: "i64",
  checksum: "u32",
  roleCount: "u32",
  unused: 32,
});
const FEATURE = { REBUILDING: 2, RESHAPING: 4, BAD_BLOCKS: 8, RAID0_LAYOUT: 1 << 12, KNOWN: (1 << 13) - 1 } as const;
const FIRST_SPECIAL_ROLE = 0xff00;
const MAX_ROLES = (MD_SUPERBLOCK_BYTES - version1.size) / 2;

const version090 = struct("md superblock", {
  magic: 4,
  major: "u32",
  minor: "u32",
  patch: 8,
  uuidStart: 4,
  created: "u32",
  level: "i32",
  usedKibibytes: "u32",
  diskCount: 4,
  slots: "u32",
  preferredMinor: "u32",
  isNotPersistent: 4,
  uuidRest: 12,
  reserved: 64,
  updated: "u32",
  state: "u32",
  counts: 16,
  checksum: "u32",
  events: "big64",
  checkpointAndReshape: 92,
  layout: "i32",
  chunkBytes: "u32",
  personality: 248,
});
const disk090 = struct("md disk descriptor", { number: "u32", device: 8, slot: "u32", state: "u32", reserved: 108 });
const DISKS_090 = 27;
const DISK_STATE = { FAULTY: 1, IN_SYNC: 4 } as const;
const [CLEAN_090, RESHAPING_MINOR] = [1, 91];

/** The sum of the 32-bit words but for the stored sum, with its carries added back in. */
function checksumOf(bytes: Buffer, stored: number): number {
  const padded = Buffer.concat([bytes], Math.ceil(bytes.length / 4) * 4);
  let sum = -stored;
  for (let at = 0; at < padded.length; at += 4) sum += padded.readUInt32LE(at);
  return ((sum % 2 ** 32) + Math.floor(sum / 2 ** 32)) >>> 0;
}

const BAD_CHECKSUM = "its RAID superblock has a wrong checksum";

function readVersion1(bytes: Buffer, place: number): MdSuperblock | undefined {
  const fields = version1.read(bytes);
  const { features, level, roleCount, checksum } = fields;
  // One that states another place is that of a partition or an image inside this device.
  if (fields.place * SECTOR !== place) return undefined;
  const roles = Array.from({ length: Math.min(roleCount, MAX_ROLES) }, (_, index) =>
    bytes.readUInt16LE(version1.size + 2 * index),
  );
  const isIntact = checksumOf(bytes.subarray(0, version1.size + 2 * roleCount), checksum) === checksum;
  const unknown = features & ~FEATURE.KNOWN ? "its RAID superblock has features that are too new" : undefined;
  return {
    ...fields,
    version: place === 0 ? "1.1" : place === MD_SUPERBLOCK_BYTES ? "1.2" : "1.0",
    place,
    uuid: formatUuid(fields.uuid) ?? "",
    name: fromCString(fields.name),
    layout: level !== 0 || features & FEATURE.RAID0_LAYOUT ? fields.layout : undefined,
    roles: roles.map((role) => (role < FIRST_SPECIAL_ROLE ? role : undefined)),
    isClean: fields.resyncOffset === -1,
    isRebuilding: Boolean(features & FEATURE.REBUILDING),
    isReshaping: Boolean(features & FEATURE.RESHAPING),
    hasBadBlocks: Boolean(features & FEATURE.BAD_BLOCKS),
    damage: isIntact ? unknown : BAD_CHECKSUM,
  };
}

function readVersion090(bytes: Buffer, place: number): MdSuperblock {
  const fields = version090.read(bytes);
  const roles = Array.from({ length: DISKS_090 }, (_, index) => {
    const { slot, state } = disk090.read(bytes, version090.size + index * disk090.size);
    return state & DISK_STATE.IN_SYNC && !(state & DISK_STATE.FAULTY) ? slot : undefined;
  });
  // Old kernels stored sums of other widths, which agree with ours only modulo this.
  const isIntact = checksumOf(bytes, fields.checksum) % 0xffff === fields.checksum % 0xffff;
  return {
    ...fields,
    version: "0.90",
    place,
    uuid: formatUuid(Buffer.concat([fields.uuidStart, fields.uuidRest]).swap32()) ?? "",
    name: fields.preferredMinor,
    layout: fields.level === 0 ? undefined : fields.layout,
    chunk: fields.chunkBytes / SECTOR,
    used: fields.usedKibibytes * 2,
    dataOffset: 0,
    dataLength: place / SECTOR,
    number: disk090.read(bytes, MD_SUPERBLOCK_BYTES - disk090.size).number,
    roles,
    isClean: Boolean(fields.state & CLEAN_090),
    isRebuilding: false,
    isReshaping: fields.minor === RESHAPING_MINOR,
    hasBadBlocks: false,
    damage: isIntact ? undefined : BAD_CHECKSUM,
  };
}

function superblockAt(read: ReadAt, place: number, major: number): MdSuperblock | undefined {
  const bytes = place < 0 ? Buffer.alloc(0) : read(place, MD_SUPERBLOCK_BYTES);
  if (bytes.length < MD_SUPERBLOCK_BYTES) return undefined;
  const head = version1.read(bytes);
  if (head.magic.toString("latin1") !== MD_MAGIC || head.major !== major) return undefined;
  return major === 0 ? readVersion090(bytes, place) : readVersion1(bytes, place);
}

/** Of several, all but the newest are left over from earlier arrays. */
function newest(superblocks: readonly (MdSuperblock | undefined)[]): MdSuperblock | undefined {
  const found = superblocks.filter((each) => each !== undefined);
  return found.sort((a, b) => b.created - a.created)[0];
}

/** A superblock at the end of a device of `size` bytes: version 0.90 or 1.0. */
export function readMdTrailer(read: ReadAt, size: number): MdSuperblock | undefined {
  const [of090, of1] = mdTrailerOffsets(size);
  return newest([superblockAt(read, of090, 0), superblockAt(read, of1, 1)]);
}

/** Throws if the device has none. */
export function readMdSuperblock(read: ReadAt, size: number): MdSuperblock {
  const found = newest([
    superblockAt(read, 0, 1),
    superblockAt(read, MD_SUPERBLOCK_BYTES, 1),
    readMdTrailer(read, size),
  ]);
  if (!found) throw new Failure("BAD_INPUT", "its RAID superblock is damaged");
  const { place, dataOffset, dataLength, used, level } = found;
  const [start, end] = [dataOffset * SECTOR, (dataOffset + (level === 0 ? dataLength : used)) * SECTOR];
  const fits = end <= size && (end <= place || start > place) && (level === 0 || used <= dataLength);
  return fits ? found : { ...found, damage: found.damage ?? "it is smaller than its RAID superblock says" };
}
