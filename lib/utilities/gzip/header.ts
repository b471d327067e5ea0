import { fromCString } from "../../../base/bytes.ts";
import type { ChunkReader } from "../../../initramfs/chunk-reader.ts";
import { gzipHeader } from "../../../initramfs/codecs/gzip.ts";
import { baseName } from "../files/names.ts";
import { GZIP_FLAGS } from "./encoder.ts";

/** Room for the longest extra field and a name. */
const HEADER_ROOM = 70_000;
const TRAILER_SIZE = 8;

export interface Origin {
  /** Empty if there is none that is safe to use. */
  readonly name: string;
  readonly mtime: number;
  /** The size of the header, without a comment, and of the trailer. */
  readonly framing: number;
}

/** What the header that `reader` is at says of the file that was compressed. */
export async function storedOrigin(reader: ChunkReader): Promise<Origin> {
  const bytes = await reader.peek(HEADER_ROOM);
  if (bytes.length < gzipHeader.size + TRAILER_SIZE) return { name: "", mtime: 0, framing: 0 };
  const { flags, mtime } = gzipHeader.read(bytes);
  const start = gzipHeader.size + (flags & GZIP_FLAGS.EXTRA ? 2 + bytes.readUInt16LE(gzipHeader.size) : 0);
  const end = flags & GZIP_FLAGS.NAME ? bytes.indexOf(0, start) + 1 : start;
  const name = baseName(fromCString(bytes.subarray(start, end)));
  return { name: /^(\.\.?|\/)$/.test(name) ? "" : name, mtime, framing: end + TRAILER_SIZE };
}
