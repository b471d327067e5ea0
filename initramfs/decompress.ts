/** Recognises compressed data by its content, and unpacks it as a stream. A decoder is loaded only when it is needed. */
import { asBuffer } from "../base/bytes.ts";
import { joinChunks } from "../base/chunks.ts";
import { Failure } from "../base/failure.ts";
import { ChunkReader } from "./chunk-reader.ts";
import type { ZstdEngine } from "./codecs/zstd.ts";
import type { Chunks } from "./record.ts";

export type Compression = "gzip" | "zstd" | "xz" | "lz4";

/** How many bytes `compressionOf` needs. */
export const MAGIC_SIZE = 6;

const MAGICS: readonly (readonly [hex: string, Compression])[] = [
  ["1f8b08", "gzip"],
  ["28b52ffd", "zstd"],
  ["fd377a585a00", "xz"],
  ["02214c18", "lz4"],
  ["04224d18", "lz4"],
];

export function compressionOf(start: Uint8Array): Compression | undefined {
  const hex = asBuffer(start).toString("hex", 0, MAGIC_SIZE);
  return MAGICS.find(([magic]) => hex.startsWith(magic))?.[1];
}

/**
 * Unpacks the one stream that `reader` is at, and leaves it at that stream's end. `zstd` stands in for Node's own, and
 * `maxZstdWindow` replaces the usual limit on its memory.
 */
export async function* decompressStream(
  reader: ChunkReader,
  compression: Compression,
  zstd?: ZstdEngine,
  maxZstdWindow?: number,
): AsyncGenerator<Buffer> {
  if (compression === "gzip") yield* (await import("./codecs/gzip.ts")).decodeGzip(reader);
  else if (compression === "xz") yield* (await import("./codecs/xz.ts")).decodeXz(reader);
  else if (compression === "lz4") yield* (await import("./codecs/lz4.ts")).decodeLz4(reader);
  else {
    const { builtInZstd, zstdFrameParts } = await import("./codecs/zstd.ts");
    yield* (zstd ?? builtInZstd)(zstdFrameParts(reader, maxZstdWindow));
  }
}

/**
 * Unpacks streams that follow one another, and ignores what comes after the last, such as the size that a kernel's
 * build appends. Data that is not compressed passes unchanged. Damage throws `BAD_ARCHIVE`.
 */
export async function* decompress(chunks: Chunks, zstd?: ZstdEngine): AsyncGenerator<Buffer> {
  const reader = new ChunkReader(chunks);
  try {
    const compression = compressionOf(await reader.peek(MAGIC_SIZE));
    if (!compression) return yield* reader.rest();
    do yield* decompressStream(reader, compression, zstd);
    while (compressionOf(await reader.peek(MAGIC_SIZE)) === compression);
  } finally {
    await reader.close();
  }
}

/** As `decompress`, in memory. Throws `LIMIT` as soon as the result passes `limit` bytes. */
export async function decompressBytes(bytes: Uint8Array, limit: number, zstd?: ZstdEngine): Promise<Buffer> {
  if (!compressionOf(bytes)) return asBuffer(bytes);
  return joinChunks(decompress([bytes], zstd), (size) => {
    if (size > limit) throw new Failure("LIMIT", `it unpacks to more than the limit of ${limit} bytes`);
  });
}
