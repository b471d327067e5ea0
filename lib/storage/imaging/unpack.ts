/** Unpacks a disk image by its content. */
import { Failure } from "../../../base/failure.ts";
import { ChunkReader } from "../../../initramfs/chunk-reader.ts";
import { type Packing, packingAt, unpackAll } from "../../../initramfs/unpack.ts";

/** The magic and the length of a skippable frame (RFC 8878, 3.1.2), which pzstd puts before each of its frames. */
const SKIPPABLE = { MAGIC: 0x184d2a50, VARIANTS: 16, HEADER_SIZE: 8 } as const;

async function skipFrames(reader: ChunkReader): Promise<void> {
  for (;;) {
    const header = await reader.peek(SKIPPABLE.HEADER_SIZE);
    const variant = header.length < SKIPPABLE.HEADER_SIZE ? -1 : header.readUInt32LE() - SKIPPABLE.MAGIC;
    if (variant < 0 || variant >= SKIPPABLE.VARIANTS) return;
    const end = reader.position + header.length + header.readUInt32LE(4);
    for await (const _ of reader.until(end, () => new Failure("BAD_ARCHIVE", "a skippable frame is cut short")));
  }
}

/** xz allows zeros between two streams. */
async function skipZeros(reader: ChunkReader): Promise<void> {
  for await (const chunk of reader.rest()) {
    const start = chunk.findIndex(Boolean);
    if (start >= 0) return reader.unread(chunk.subarray(start));
  }
}

async function nextPacking(reader: ChunkReader): Promise<Packing | undefined> {
  await skipFrames(reader);
  return packingAt(reader);
}

/**
 * Data that is not compressed passes unchanged. What follows the last stream, such as a signature, is no part of the
 * image, but is still read, because the file's hash covers it. `onPacking` is called before the first bytes.
 */
export async function* unpackImage(
  chunks: AsyncIterable<Uint8Array>,
  onPacking: (packing: Packing) => void,
): AsyncGenerator<Buffer> {
  const reader = new ChunkReader(chunks);
  try {
    let packing = await nextPacking(reader);
    if (!packing) return yield* reader.rest();
    onPacking(packing);
    for (; packing; packing = await nextPacking(reader)) {
      yield* unpackAll(reader, packing);
      await skipZeros(reader);
    }
    for await (const _ of reader.rest());
  } finally {
    await reader.close();
  }
}
