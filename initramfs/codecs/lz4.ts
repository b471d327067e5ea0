/** LZ4, in the legacy frame that the kernel uses and in the frame that `lz4` writes by default. */
import type { XXHashAPI } from "xxhash-wasm";
import type { ChunkReader } from "../chunk-reader.ts";
import { corrupt, takeExactly } from "./input.ts";

export const LZ4_LEGACY_MAGIC = 0x184c2102;
export const LZ4_LEGACY_BLOCK_SIZE = 8 << 20;
/** The most that a legacy block can grow to. A larger number in place of a size is the start of something else. */
const MAX_PACKED = LZ4_LEGACY_BLOCK_SIZE + Math.floor(LZ4_LEGACY_BLOCK_SIZE / 255) + 16;
const WINDOW = 1 << 16;
const MIN_MATCH = 4;
const SHORT_COPY = 32;
const FLAG = { DICTIONARY: 1, CONTENT_CHECKSUM: 4, CONTENT_SIZE: 8, BLOCK_CHECKSUM: 16 } as const;

/** Decodes into `output` from `start`, before which lies the history. Returns the end. */
function decodeBlock(input: Buffer, output: Buffer, start: number): number {
  let from = 0;
  let to = start;
  while (from < input.length) {
    const token = input[from++] as number;
    let literals = token >> 4;
    for (let more = literals === 15; more; more = input[from++] === 255) literals += input[from] ?? 0;
    if (from + literals > input.length || to + literals > output.length) throw corrupt("lz4", "a block overflows");
    if (literals > SHORT_COPY) input.copy(output, to, from, from + literals);
    else for (let i = 0; i < literals; i++) output[to + i] = input[from + i] as number;
    from += literals;
    to += literals;
    if (from === input.length) break;
    const distance = (input[from++] as number) | ((input[from++] ?? 0) << 8);
    let end = to + (token & 15) + MIN_MATCH;
    for (let more = (token & 15) === 15; more; more = input[from++] === 255) end += input[from] ?? 0;
    if (distance === 0 || distance > to || end > output.length) throw corrupt("lz4", "a match lies outside its block");
    for (; to < end; to++) output[to] = output[to - distance] as number;
  }
  return to;
}

/** This frame has no checksum, and no end mark: it ends at whatever cannot be a block. */
async function* decodeLegacy(reader: ChunkReader): AsyncGenerator<Buffer> {
  const output = Buffer.allocUnsafe(LZ4_LEGACY_BLOCK_SIZE);
  for (;;) {
    // Four last bytes are no block: the kernel's build appends the size.
    const next = await reader.peek(5);
    const size = next.length < 5 ? 0 : next.readUInt32LE();
    if (size === 0 || size > MAX_PACKED) return;
    await reader.take(4);
    yield Buffer.from(output.subarray(0, decodeBlock(await takeExactly(reader, size, "lz4"), output, 0)));
  }
}

/** Kernels use the legacy frame, so this is loaded only when the other is met. */
let xxhash: Promise<XXHashAPI> | undefined;

async function* decodeFrame(reader: ChunkReader): AsyncGenerator<Buffer> {
  const take = (length: number): Promise<Buffer> => takeExactly(reader, length, "lz4");
  xxhash ??= import("xxhash-wasm").then((module) => module.default());
  const { h32Raw, create32 } = await xxhash;
  const verify = async (sum: number): Promise<void> => {
    if ((await take(4)).readUInt32LE() !== sum) throw corrupt("lz4", "the checksum is wrong");
  };
  const [flags = 0, sizes = 0] = await reader.peek(2);
  if (flags & FLAG.DICTIONARY) throw corrupt("lz4", "it needs a dictionary");
  const headerSum = (h32Raw(await take(flags & FLAG.CONTENT_SIZE ? 10 : 2)) >> 8) & 0xff;
  if ((await take(1)).readUInt8() !== headerSum) throw corrupt("lz4", "the header is damaged");
  const content = flags & FLAG.CONTENT_CHECKSUM ? create32() : undefined;
  const blockSize = 1 << (8 + 2 * ((sizes >> 4) & 7));
  const output = Buffer.alloc(WINDOW + blockSize);
  for (let word = (await take(4)).readUInt32LE(); word !== 0; word = (await take(4)).readUInt32LE()) {
    const size = word & 0x7fffffff;
    if (size > blockSize) throw corrupt("lz4", "a block is too large");
    const block = await take(size);
    if (flags & FLAG.BLOCK_CHECKSUM) await verify(h32Raw(block));
    const end = word === size ? decodeBlock(block, output, WINDOW) : WINDOW + block.copy(output, WINDOW);
    content?.update(output.subarray(WINDOW, end));
    yield Buffer.from(output.subarray(WINDOW, end));
    output.copyWithin(0, end - WINDOW, end);
  }
  if (content) await verify(content.digest());
}

export async function* decodeLz4(reader: ChunkReader): AsyncGenerator<Buffer> {
  const magic = (await takeExactly(reader, 4, "lz4")).readUInt32LE();
  yield* magic === LZ4_LEGACY_MAGIC ? decodeLegacy(reader) : decodeFrame(reader);
}
