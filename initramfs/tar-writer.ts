import { alignUp, padding } from "../base/align.ts";
import { toBytes, toCString } from "../base/bytes.ts";
import { Failure } from "../base/failure.ts";
import type { StructValue } from "../base/struct.ts";
import {
  BLOCK_SIZE,
  checksumOf,
  encodeNumber,
  LONG_NAME,
  LONG_TARGET,
  NAME_SIZE,
  OLD_SPARSE,
  PAX,
  POSIX_MAGIC,
  PREFIX_SIZE,
  RECORD_SIZE,
  type TarEntry,
  TYPE_FLAGS,
  tarHeader,
} from "./tar-header.ts";
import { formatPax, type PaxRecord } from "./tar-pax.ts";
import { oldSparseMap, paxSparseMap } from "./tar-sparse.ts";

const GNU_MAGIC = "ustar  ";
const POSIX_FIELDS = { magic: Buffer.from(`${POSIX_MAGIC}00`) };
const MAX_ACCOUNT_NAME = 31;

export interface TarFormat {
  /** Strict POSIX ustar, which refuses what does not fit its fields. */
  readonly plain?: boolean;
  /** POSIX's pax format, the only one that holds an entry's `attributes`. */
  readonly pax?: boolean;
}

type Described = Pick<TarEntry, "name" | "mode" | "uid" | "gid" | "mtime" | "user" | "group">;
type Fields = Partial<StructValue<typeof tarHeader>>;

function headerBlock(entry: Described, flag: string, size: number, more: Fields = {}): Buffer {
  const block = tarHeader.pack({
    name: toBytes(entry.name).subarray(0, NAME_SIZE),
    mode: encodeNumber(entry.mode & 0o7777, 8),
    uid: encodeNumber(entry.uid ?? 0, 8),
    gid: encodeNumber(entry.gid ?? 0, 8),
    size: encodeNumber(size, 12),
    mtime: encodeNumber(Math.floor(entry.mtime ?? 0), 12),
    type: Buffer.from(flag),
    magic: Buffer.from(GNU_MAGIC),
    user: toBytes(entry.user ?? "").subarray(0, MAX_ACCOUNT_NAME),
    group: toBytes(entry.group ?? "").subarray(0, MAX_ACCOUNT_NAME),
    ...more,
  });
  block.write(`${checksumOf(block).toString(8).padStart(6, "0")}\0 `, tarHeader.offsetOf("checksum"));
  return block;
}

function longText(flag: string, text: string): Buffer[] {
  const bytes = toCString(text);
  if (bytes.length <= NAME_SIZE + 1) return [];
  const header = headerBlock({ name: "././@LongLink", mode: 0o644, user: "root", group: "root" }, flag, bytes.length);
  return [header, bytes, padding(bytes.length, BLOCK_SIZE)];
}

/** The fields of a strict ustar header that differ from GNU's. Throws if the entry does not fit. */
function plainFields(entry: TarEntry, name: string, target: string, size: number): Fields {
  const unfit = (what: string): Failure =>
    new Failure("LIMIT", `cannot archive ${entry.name}: its ${what} does not fit the ustar format`);
  const bytes = toBytes(name);
  const cut = bytes.length > NAME_SIZE ? bytes.lastIndexOf("/", Math.min(PREFIX_SIZE, bytes.length - 2)) : -1;
  if (cut === 0 || bytes.length - cut - 1 > NAME_SIZE) throw unfit("name");
  if (toBytes(target).length > NAME_SIZE) throw unfit("link target");
  const { uid = 0, gid = 0, mtime = 0 } = entry;
  if (Math.max(uid, gid) >= 8 ** 7) throw unfit("owner");
  if (mtime < 0 || Math.max(size, mtime) >= 8 ** 11) throw unfit("size or time");
  return {
    ...POSIX_FIELDS,
    name: bytes.subarray(cut + 1),
    prefix: bytes.subarray(0, Math.max(0, cut)),
  };
}

/** The extended header for what does not fit a ustar header, and for `more`. Nothing if there is no need for one. */
function paxHeader(entry: TarEntry, target: string, size: number, more: readonly PaxRecord[]): Buffer[] {
  const { name, user = "", group = "", uid = 0, gid = 0, mtime = 0 } = entry;
  const text = (key: string, value: string, room: number): PaxRecord[] =>
    toBytes(value).length > room ? [[key, toBytes(value)]] : [];
  const number = (key: string, value: number, digits: number): PaxRecord[] =>
    value < 0 || value >= 8 ** digits ? [[key, toBytes(String(value))]] : [];
  const bytes = formatPax([
    ...text("path", name, NAME_SIZE),
    ...text("linkpath", target, NAME_SIZE),
    ...text("uname", user, MAX_ACCOUNT_NAME),
    ...text("gname", group, MAX_ACCOUNT_NAME),
    ...number("uid", uid, 7),
    ...number("gid", gid, 7),
    ...number("size", size, 11),
    ...number("mtime", mtime, 11),
    ...more,
    ...(entry.attributes ?? []),
  ]);
  if (bytes.length === 0) return [];
  const header = headerBlock({ name: "././@PaxHeader", mode: 0o644 }, PAX.NEXT, bytes.length, POSIX_FIELDS);
  return [header, bytes, padding(bytes.length, BLOCK_SIZE)];
}

/** All that comes before the `stored` bytes of a file. */
function headers(entry: TarEntry, stored: number, { plain, pax }: TarFormat): Buffer[] {
  if (entry.type === "socket") throw new Failure("UNSUPPORTED", `cannot archive ${entry.name}: tar holds no sockets`);
  const name = entry.type === "directory" && !entry.name.endsWith("/") ? `${entry.name}/` : entry.name;
  const target = "target" in entry ? entry.target : "";
  const named = { ...entry, name };
  const flag = TYPE_FLAGS[entry.type];
  const fields = {
    target: toBytes(target).subarray(0, NAME_SIZE),
    ...("major" in entry && { major: encodeNumber(entry.major, 8), minor: encodeNumber(entry.minor, 8) }),
  };
  if (plain) return [headerBlock(named, flag, stored, { ...fields, ...plainFields(entry, name, target, stored) })];
  const sparse = entry.type === "file" && entry.sparse && { regions: entry.sparse.regions, size: entry.content.size };
  if (pax) {
    const map = sparse ? paxSparseMap(sparse.regions, sparse.size, name) : undefined;
    const [shown, size] = [{ ...named, name: map?.standIn ?? name }, stored + (map?.bytes.length ?? 0)];
    const block = headerBlock(shown, flag, size, { ...fields, ...POSIX_FIELDS });
    return [...paxHeader(shown, target, size, map?.records ?? []), block, ...(map ? [map.bytes] : [])];
  }
  const map = sparse ? oldSparseMap(sparse.regions, sparse.size) : undefined;
  const block = headerBlock(named, map ? OLD_SPARSE : flag, stored, { ...fields, prefix: map?.prefix });
  return [...longText(LONG_TARGET, target), ...longText(LONG_NAME, name), block, ...(map?.blocks ?? [])];
}

/** One entry's headers, content and padding. */
export async function* tarMember(entry: TarEntry, format: TarFormat): AsyncGenerator<Uint8Array> {
  const content = entry.type === "file" ? (!format.plain && entry.sparse?.data) || entry.content : undefined;
  yield Buffer.concat(headers(entry, content?.size ?? 0, format));
  if (!content) return;
  let written = 0;
  for await (const chunk of content.read()) {
    written += chunk.length;
    if (chunk.length > 0) yield chunk;
  }
  if (written !== content.size) {
    throw new Failure("CONFLICT", `cannot archive ${entry.name}: read ${written} bytes, not ${content.size}`);
  }
  if (written % BLOCK_SIZE !== 0) yield padding(written, BLOCK_SIZE);
}

/** What follows members of `length` bytes in all. */
export function tarEnd(length: number): Buffer {
  return Buffer.alloc(alignUp(length + 2 * BLOCK_SIZE, RECORD_SIZE) - length);
}

/**
 * Streams entries, in the order given, by default in GNU's form of ustar, which holds names of any length. A file is
 * written with the content that it carries; its other names are entries of type `hardlink`.
 */
export async function* writeTar(
  entries: Iterable<TarEntry> | AsyncIterable<TarEntry>,
  format: TarFormat = {},
): AsyncGenerator<Uint8Array> {
  let length = 0;
  for await (const entry of entries) {
    for await (const chunk of tarMember(entry, format)) {
      length += chunk.length;
      yield chunk;
    }
  }
  yield tarEnd(length);
}
