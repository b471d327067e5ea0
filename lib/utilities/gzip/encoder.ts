/**
 * Writes gzip on several cores. Pieces of the input are deflated apart, each primed with the end of the one before and
 * ended on a byte boundary, so that together they are one ordinary stream.
 */
import { constants, crc32, deflateRaw, deflateRawSync, type ZlibOptions } from "node:zlib";
import { toCString } from "../../../base/bytes.ts";
import { ChunkReader } from "../../../initramfs/chunk-reader.ts";
import { gzipHeader, gzipTrailer } from "../../../initramfs/codecs/gzip.ts";
import type { Chunks } from "../../../initramfs/record.ts";

export interface GzipSettings {
  readonly level?: number;
  /** Of the original file. */
  readonly name?: string;
  readonly mtime?: number;
}

const GZIP_MAGIC = "1f8b08";
export const GZIP_FLAGS = { EXTRA: 4, NAME: 8 } as const;
const UNIX = 3;
const EFFORTS: Readonly<Record<number, number>> = { 1: 4, 9: 2 };
const PIECE_SIZE = 1 << 20;
const WINDOW_SIZE = 1 << 15;
/** As many as Node has threads for. */
const PIECES_AT_ONCE = 4;

function deflateInThread(piece: Buffer, options: ZlibOptions): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    deflateRaw(piece, { ...options, chunkSize: PIECE_SIZE }, (error, bytes) =>
      error ? reject(error) : resolve(bytes),
    );
  });
}

export async function* encodeGzip(
  chunks: Chunks,
  { level = 6, name, mtime = 0 }: GzipSettings = {},
): AsyncGenerator<Buffer> {
  const reader = new ChunkReader(chunks);
  // Read first, so that an input that cannot be read yields nothing.
  let piece = await reader.take(PIECE_SIZE);
  const header = gzipHeader.pack({
    magic: Buffer.from(GZIP_MAGIC, "hex"),
    flags: name ? GZIP_FLAGS.NAME : 0,
    mtime: mtime === mtime >>> 0 ? mtime : 0,
    effort: EFFORTS[level],
    system: UNIX,
  });
  yield name ? Buffer.concat([header, toCString(name)]) : header;
  const pending: Promise<Buffer>[] = [];
  let crc = 0;
  let dictionary: Buffer | undefined;
  for (; piece.length === PIECE_SIZE; piece = await reader.take(PIECE_SIZE)) {
    pending.push(deflateInThread(piece, { level, dictionary, finishFlush: constants.Z_SYNC_FLUSH }));
    crc = crc32(piece, crc);
    dictionary = piece.subarray(-WINDOW_SIZE);
    if (pending.length === PIECES_AT_ONCE) yield pending.shift() as Promise<Buffer>;
  }
  const last = deflateRawSync(piece, { level, dictionary });
  yield* pending;
  yield Buffer.concat([
    last,
    gzipTrailer.pack({ crc: piece.length > 0 ? crc32(piece, crc) : crc, size: reader.position % 2 ** 32 }),
  ]);
}
