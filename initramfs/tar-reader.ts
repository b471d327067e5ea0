/** Reads V7, ustar, pax and GNU archives. */
import { alignUp } from "../base/align.ts";
import { fromCString } from "../base/bytes.ts";
import type { StructValue } from "../base/struct.ts";
import type { ChunkReader } from "./chunk-reader.ts";
import { contentUntil, damaged } from "./tar-damage.ts";
import {
  BLOCK_SIZE,
  checksumOf,
  decodeNumber,
  LONG_NAME,
  LONG_TARGET,
  OLD_SPARSE,
  PAX,
  POSIX_MAGIC,
  RECORD_SIZE,
  type TarEntry,
  TYPE_FLAGS,
  tarHeader,
} from "./tar-header.ts";
import { type PaxRecord, parsePax } from "./tar-pax.ts";
import { isSparse, readSparse } from "./tar-sparse.ts";

type Header = StructValue<typeof tarHeader>;
/** Values that replace a header's, by their pax keywords. */
type Overrides = Map<string, string>;

const GNU = { VOLUME_LABEL: "V", DIRECTORY_DUMP: "D" } as const;
const KEYWORDS = ["path", "linkpath", "size", "uid", "gid", "uname", "gname", "mtime", "GNU.sparse.name"];
const ATTRIBUTE_KEYWORD = /^(SCHILY\.(xattr|acl)|RHT\.security)\./;
const MAX_EXTENSION = 1 << 20;
const TYPES = new Map<string, keyof typeof TYPE_FLAGS>(
  Object.entries(TYPE_FLAGS).map(([type, flag]) => [flag, type as keyof typeof TYPE_FLAGS]),
);

export function isTarHeader(block: Buffer): boolean {
  if (block.length < BLOCK_SIZE) return false;
  const stored = decodeNumber(tarHeader.read(block).checksum);
  return stored === checksumOf(block) || stored === checksumOf(new Int8Array(block));
}

function nameOf({ name, prefix, magic }: Header): string {
  const directory = magic.toString("latin1").startsWith(POSIX_MAGIC) ? fromCString(prefix) : "";
  return directory ? `${directory}/${fromCString(name)}` : fromCString(name);
}

/** Returns the entry, and how many bytes of content follow the header. */
function entryOf(reader: ChunkReader, header: Header, overrides: Overrides): [TarEntry, number] {
  const start = reader.position;
  const number = (key: "size" | "uid" | "gid" | "mode" | "mtime" | "major" | "minor"): number => {
    const value = overrides.get(key) ? Number(overrides.get(key)) : decodeNumber(header[key]);
    const isValid = key === "mtime" ? Math.abs(value) < 2 ** 53 : Number.isSafeInteger(value) && value >= 0;
    if (!isValid) throw damaged(start - BLOCK_SIZE, `the ${key} is not a number`);
    return value;
  };
  const name = overrides.get("GNU.sparse.name") || overrides.get("path") || nameOf(header);
  const common = {
    name,
    mode: number("mode") & 0o7777,
    uid: number("uid"),
    gid: number("gid"),
    mtime: number("mtime"),
    user: overrides.get("uname") ?? fromCString(header.user),
    group: overrides.get("gname") ?? fromCString(header.group),
  };
  const flag = header.type.toString("latin1");
  // POSIX: a type that is not known is a regular file.
  const type = TYPES.get(flag) ?? "file";
  if (type === "symlink" || type === "hardlink") {
    return [{ ...common, type, target: overrides.get("linkpath") || fromCString(header.target) }, 0];
  }
  if (type === "char" || type === "block")
    return [{ ...common, type, major: number("major"), minor: number("minor") }, 0];
  if (type !== "file") return [{ ...common, type }, 0];
  const size = number("size");
  if (name.endsWith("/") || flag === GNU.DIRECTORY_DUMP) return [{ ...common, type: "directory" }, size];
  return [{ ...common, type, content: { size, read: () => contentUntil(reader, start + size, name) } }, size];
}

async function readExtension(reader: ChunkReader, header: Header): Promise<Buffer> {
  const size = decodeNumber(header.size);
  if (!(size >= 0 && size <= MAX_EXTENSION)) {
    throw damaged(reader.position, `an extended header of ${size} bytes; the limit is ${MAX_EXTENSION}`);
  }
  const bytes = await reader.take(alignUp(size, BLOCK_SIZE));
  if (bytes.length < size) throw damaged(reader.position, "it ends inside an extended header");
  return bytes.subarray(0, size);
}

/**
 * Streams the entries of an archive. Names are as stored, so check them before using them as paths. A file's content
 * can be read once, before the next entry is asked for. `ignoreZeros` reads on past the blocks that end an archive.
 * Sparse members are refused without `acceptsSparse`, as they escape any limit on the archive's size.
 * Returns the position at which the entries end.
 */
export async function* readTar(
  reader: ChunkReader,
  { ignoreZeros = false, acceptsSparse = false } = {},
): AsyncGenerator<TarEntry, number> {
  const global: Overrides = new Map();
  const next: Overrides = new Map();
  let records: PaxRecord[] = [];
  for (;;) {
    const start = reader.position;
    const block = await reader.take(BLOCK_SIZE);
    // Some programs write no end marker.
    if (block.length === 0 && start > 0 && next.size === 0) return start;
    if (block.length < BLOCK_SIZE) throw damaged(start, start === 0 ? "it is not a tar archive" : "it is cut short");
    if (block.every((byte) => byte === 0)) {
      if (ignoreZeros) continue;
      // So that a writer at the other end of a pipe can finish.
      await reader.take(alignUp(start + 2 * BLOCK_SIZE, RECORD_SIZE) - reader.position);
      return start;
    }
    if (!isTarHeader(block)) throw damaged(start, start === 0 ? "it is not a tar archive" : "a header is damaged");
    const header = tarHeader.read(block);
    const flag = header.type.toString("latin1");
    if (flag === LONG_NAME || flag === LONG_TARGET) {
      next.set(flag === LONG_NAME ? "path" : "linkpath", fromCString(await readExtension(reader, header)));
    } else if (flag === PAX.NEXT || flag === PAX.GLOBAL) {
      const parsed = parsePax(await readExtension(reader, header), start);
      for (const [key, value] of parsed) {
        if (KEYWORDS.includes(key)) (flag === PAX.NEXT ? next : global).set(key, fromCString(value));
      }
      if (flag === PAX.NEXT) records = parsed;
    } else if (flag !== GNU.VOLUME_LABEL) {
      let [entry, size] = entryOf(reader, header, new Map([...global, ...next]));
      if (entry.type === "file" && (flag === OLD_SPARSE || isSparse(records))) {
        if (!acceptsSparse) throw damaged(start, "sparse members are not supported");
        entry = { ...entry, ...(await readSparse(reader, flag === OLD_SPARSE ? block : records, size, entry.name)) };
        size = entry.sparse?.data.size ?? 0;
      }
      const attributes = new Map(records.filter(([key]) => ATTRIBUTE_KEYWORD.test(key)));
      const end = reader.position + alignUp(size, BLOCK_SIZE);
      next.clear();
      records = [];
      yield attributes.size > 0 ? { ...entry, attributes } : entry;
      for await (const _unread of contentUntil(reader, end, entry.name));
    }
  }
}
