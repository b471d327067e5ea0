import type { ChunkReader } from "./chunk-reader.ts";
import { decodeBzip2, isBzip2 } from "./codecs/bzip2.ts";
import { type Compression, compressionOf, decompressStream, MAGIC_SIZE } from "./decompress.ts";

export type Packing = Compression | "bzip2";

export function packingOf(start: Buffer): Packing | undefined {
  return isBzip2(start) ? "bzip2" : compressionOf(start);
}

/** How the data that `reader` is at is compressed, if it is. */
export async function packingAt(reader: ChunkReader): Promise<Packing | undefined> {
  return packingOf(await reader.peek(MAGIC_SIZE));
}

/** Unpacks the streams of one kind that follow one another, and leaves `reader` after the last. */
export async function* unpackAll(
  reader: ChunkReader,
  packing: Packing,
  maxZstdWindow?: number,
): AsyncGenerator<Buffer> {
  do yield* packing === "bzip2" ? decodeBzip2(reader) : decompressStream(reader, packing, undefined, maxZstdWindow);
  while ((await packingAt(reader)) === packing);
}
