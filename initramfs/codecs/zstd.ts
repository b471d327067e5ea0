/** One Zstandard frame (RFC 8878). Its end is found here, from the block headers; Node does the decoding. */
import zlib from "node:zlib";
import { Failure } from "../../base/failure.ts";
import type { ChunkReader } from "../chunk-reader.ts";
import type { Chunks } from "../record.ts";
import { takeExactly } from "./input.ts";
import { throughEngine } from "./zlib-engine.ts";

/** Turns the bytes of exactly one frame into its content. */
export type ZstdEngine = (frame: Chunks) => AsyncIterable<Buffer>;

const MAGIC_SIZE = 4;
const BLOCK_HEADER_SIZE = 3;
const RUN_LENGTH_BLOCK = 1;
const CHECKSUM_SIZE = 4;
const CHUNK_SIZE = 1 << 18;
/** What `zstd` itself unpacks without being told to, and the most that it can. */
const WINDOW = { USUAL_LIMIT: 128 << 20, MAX_LOG: 31 } as const;

/** How much of its output the decoder must keep. `contentSize` is the header's field, which may be empty. */
function windowSize(descriptor: number | undefined, contentSize: Buffer): number {
  const window = descriptor === undefined ? Infinity : 2 ** (7 + (descriptor >> 3)) * (8 + (descriptor & 7));
  return Math.min(
    window,
    contentSize.length > 0 ? Number(Buffer.concat([contentSize], 8).readBigUInt64LE()) : Infinity,
  );
}

/** The frame in its parts: the header, each block with its own header, and the checksum if there is one. */
export async function* zstdFrameParts(
  reader: ChunkReader,
  maxWindow: number = WINDOW.USUAL_LIMIT,
): AsyncGenerator<Buffer> {
  const take = (length: number): Promise<Buffer> => takeExactly(reader, length, "zstd");
  const descriptor = (await reader.peek(MAGIC_SIZE + 1))[MAGIC_SIZE] ?? 0;
  const isSingleSegment = (descriptor & 0x20) !== 0;
  const contentSizeBytes = descriptor >> 6 ? 1 << (descriptor >> 6) : Number(isSingleSegment);
  const dictionaryBytes = (1 << (descriptor & 3)) >> 1;
  const sizeOffset = MAGIC_SIZE + 1 + Number(!isSingleSegment) + dictionaryBytes;
  const frameHeader = await take(sizeOffset + contentSizeBytes);
  const window = windowSize(
    isSingleSegment ? undefined : frameHeader[MAGIC_SIZE + 1],
    frameHeader.subarray(sizeOffset),
  );
  const limit = Math.min(maxWindow, 2 ** WINDOW.MAX_LOG);
  if (window > limit) {
    const [needed, allowed] = [Math.ceil(window / 2 ** 20), Math.floor(limit / 2 ** 20)];
    const cause = `the zstd data needs ${needed} MiB of memory to unpack, and may have ${allowed} MiB`;
    throw new Failure("LIMIT", `${cause}; compress it with a smaller window (--long)`);
  }
  yield frameHeader;
  for (let isLast = false; !isLast; ) {
    const header = await take(BLOCK_HEADER_SIZE);
    const bits = header.readUIntLE(0, BLOCK_HEADER_SIZE);
    isLast = (bits & 1) === 1;
    yield Buffer.concat([header, await take(((bits >> 1) & 3) === RUN_LENGTH_BLOCK ? 1 : bits >> 3)]);
  }
  if (descriptor & 4) yield await take(CHECKSUM_SIZE);
}

/** Needs Node 22.15 or later. The window's size is left to `zstdFrameParts` to check. */
export const builtInZstd: ZstdEngine = (frame) => {
  const params = { [zlib.constants.ZSTD_d_windowLogMax]: WINDOW.MAX_LOG };
  return throughEngine(zlib.createZstdDecompress({ chunkSize: CHUNK_SIZE, params }), frame, "zstd");
};
