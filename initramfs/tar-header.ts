/** The tar header: POSIX's ustar layout, which GNU's format shares up to `prefix`. */
import { struct } from "../base/struct.ts";
import type { ArchiveRecord, Content } from "./record.ts";

/** A later name of a file that is already in the archive. */
export type HardLinkEntry = Omit<Extract<ArchiveRecord, { type: "symlink" }>, "type"> & { readonly type: "hardlink" };

/** A part of a file that is not a hole. */
export interface Region {
  readonly start: number;
  readonly length: number;
}

/** A file without its holes. `data` is the bytes of its regions, one after the other. */
export interface Sparse {
  readonly regions: readonly Region[];
  readonly data: Content;
}

/** One member of a tar archive. Every `ArchiveRecord` is one. */
export type TarEntry = (ArchiveRecord | HardLinkEntry) & {
  readonly user?: string;
  readonly group?: string;
  /** Extended attributes, access control lists and the SELinux label, by their pax keywords. */
  readonly attributes?: ReadonlyMap<string, Buffer>;
  /** Another view of a file's content. Only one of the two can be read. */
  readonly sparse?: Sparse;
};

export const BLOCK_SIZE = 512;
/** Archives are a whole number of these, as on tape. */
export const RECORD_SIZE = 20 * BLOCK_SIZE;
export const NAME_SIZE = 100;
export const PREFIX_SIZE = 155;
export const POSIX_MAGIC = "ustar\0";

export const tarHeader = struct("tar header", {
  name: NAME_SIZE,
  mode: 8,
  uid: 8,
  gid: 8,
  size: 12,
  mtime: 12,
  checksum: 8,
  type: 1,
  target: NAME_SIZE,
  magic: 8,
  user: 32,
  group: 32,
  major: 8,
  minor: 8,
  prefix: PREFIX_SIZE,
  unused: 12,
});

export const TYPE_FLAGS = {
  file: "0",
  hardlink: "1",
  symlink: "2",
  char: "3",
  block: "4",
  directory: "5",
  fifo: "6",
} as const;
/** GNU's members whose content is the name, or the link target, of the next one. */
export const LONG_NAME = "L";
export const LONG_TARGET = "K";
/** Members whose content is pax records for the next member, or for all that follow. */
export const PAX = { NEXT: "x", GLOBAL: "g" } as const;
/** A sparse file in GNU's own format. */
export const OLD_SPARSE = "S";

/** The sum of a header's bytes, with spaces in place of the checksum. Some old programs summed signed bytes. */
export function checksumOf(block: Uint8Array | Int8Array): number {
  const start = tarHeader.offsetOf("checksum");
  let sum = 0;
  for (let i = 0; i < BLOCK_SIZE; i++) sum += i >= start && i < start + 8 ? 0x20 : (block[i] as number);
  return sum;
}

/** Octal digits and a NUL, or GNU's base 256, marked by the top bit, for a value that those cannot hold. */
export function encodeNumber(value: number, width: number): Buffer {
  if (value >= 0 && value < 8 ** (width - 1)) return Buffer.from(value.toString(8).padStart(width - 1, "0"));
  const bits = BigInt.asUintN(width * 8, BigInt(value)) | (1n << BigInt(width * 8 - 1));
  return Buffer.from(bits.toString(16), "hex");
}

/** NaN if the field holds no number. */
export function decodeNumber(field: Buffer): number {
  if ((field[0] ?? 0) & 0x80) return Number(BigInt.asIntN(field.length * 8 - 1, BigInt(`0x${field.toString("hex")}`)));
  const [, digits] = /^ *([0-7]*)(?:[ \0]|$)/.exec(field.toString("latin1")) ?? [];
  return digits === undefined ? Number.NaN : Number.parseInt(digits || "0", 8);
}
