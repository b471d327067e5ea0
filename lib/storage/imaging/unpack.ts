/** Unpacks a disk image by its content. */
import { Failure } from "../../../base/failure.ts";
import { ChunkReader } from "../../../initramfs/chunk-reader.ts";
import { type Packing, packingAt, unpackAll } from "../../../initramfs/unpack.ts";
import { damagedStream, STREAM_START_BYTES } from "../formats/damaged-stream.ts";

/** A signature or a note after the last stream is shorter than this. */
const MAX_TRAILER_BYTES = 16 << 10;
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

/** Throws if what follows the last stream may be more of the image, in a stream whose start is damaged. */
async function requireOnlyTrailer(reader: ChunkReader): Promise<void> {
  const cause = `what follows the compressed data at byte ${reader.position} cannot be unpacked`;
  const failure = new Failure("BAD_ARCHIVE", `${cause}; if the file was made so, give its hash`);
  if (damagedStream(await reader.peek(STREAM_START_BYTES))) throw failure;
  await reader.take(MAX_TRAILER_BYTES);
  await skipZeros(reader);
  if ((await reader.peek(1)).length > 0) throw failure;
}

interface UnpackOptions {
  /** Whether a hash vouches for the file, whatever follows its last stream. */
  readonly hasHash: boolean;
  readonly maxZstdWindow?: number;
  /** Is called before the first bytes. */
  onPacking?(packing: Packing): void;
}

/**
 * Data that is not compressed passes unchanged. What follows the last stream, such as a signature, is no part of the
 * image, but is still read, because the file's hash covers it.
 */
export async function* unpackImage(
  chunks: AsyncIterable<Uint8Array>,
  { hasHash, maxZstdWindow, onPacking }: UnpackOptions,
): AsyncGenerator<Buffer> {
  const reader = new ChunkReader(chunks);
  try {
    let packing = await nextPacking(reader);
    if (!packing) return yield* reader.rest();
    onPacking?.(packing);
    for (; packing; packing = await nextPacking(reader)) {
      yield* unpackAll(reader, packing, maxZstdWindow);
      await skipZeros(reader);
    }
    if (!hasHash) await requireOnlyTrailer(reader);
    for await (const _ of reader.rest());
  } finally {
    await reader.close();
  }
}
