/**
 * One xz stream (The .xz File Format, 1.2). The decoders on npm either are native, or reject the filters for machine
 * code that kernels and our own images use, and none says where a stream ends.
 */
import { crc32 } from "node:zlib";
import { alignUp } from "../../base/align.ts";
import { struct } from "../../base/struct.ts";
import type { ChunkReader } from "../chunk-reader.ts";
import { BRANCH_FILTERS, unfilter } from "./branch-filters.ts";
import { corrupt, takeExactly } from "./input.ts";
import { LzmaDecoder } from "./lzma.ts";

export const XZ_FILTER = { X86: 4, LZMA2: 0x21 } as const;
export const XZ_CHECK_CRC32 = 1;
const CHECK = { NONE: 0, CRC64: 4, SHA256: 10 } as const;
const streamHeader = struct("xz header", { magic: 6, flags: 2, crc: "u32" });
/** An LZMA2 chunk's first byte. From `LZMA` up, each step of 0x20 resets one more thing. */
const CHUNK = { END: 0, STORED_FRESH: 1, STORED: 2, LZMA: 0x80, STATE: 0xa0, PROPERTIES: 0xc0, FRESH: 0xe0 } as const;

function take(reader: ChunkReader, length: number): Promise<Buffer> {
  return takeExactly(reader, length, "xz");
}

async function* decodeLzma2(reader: ChunkReader, dictionarySize: number): AsyncGenerator<Buffer> {
  const decoder = new LzmaDecoder("xz", dictionarySize);
  let hasProperties = false;
  for (;;) {
    const control = (await take(reader, 1)).readUInt8();
    if (control === CHUNK.END) return;
    if (control === CHUNK.STORED_FRESH || control >= CHUNK.FRESH) decoder.resetDictionary();
    const size = (await take(reader, 2)).readUInt16BE() + 1;
    if (control <= CHUNK.STORED) {
      const bytes = await take(reader, size);
      decoder.remember(bytes);
      yield bytes;
      continue;
    }
    hasProperties ||= control >= CHUNK.PROPERTIES;
    if (control < CHUNK.LZMA || !hasProperties) throw corrupt("xz", "a chunk is damaged");
    const packedSize = (await take(reader, 2)).readUInt16BE() + 1;
    if (control >= CHUNK.PROPERTIES) decoder.setProperties((await take(reader, 1)).readUInt8());
    if (control >= CHUNK.STATE) decoder.resetState();
    yield decoder.decode(await take(reader, packedSize), ((control & 0x1f) << 16) + size);
  }
}

/** Reads a block's header, and returns its content as the filters named there give it. */
async function openBlock(reader: ChunkReader, headerSize: number): Promise<AsyncIterable<Buffer>> {
  const header = await take(reader, headerSize);
  if (crc32(header.subarray(0, -4)) !== header.readUInt32LE(headerSize - 4)) throw corrupt("xz", "a header is damaged");
  const flags = header.readUInt8(1);
  let at = 2;
  for (const hasSize of [flags & 0x40, flags & 0x80]) while (hasSize && (header[at++] ?? 0) & 0x80);
  const filters = Array.from({ length: (flags & 3) + 1 }, () => {
    const [id = 0, length = 0] = header.subarray(at);
    at += 2 + length;
    return { id, properties: header.subarray(at - length, at) };
  });
  const last = filters.pop();
  const code = last?.properties[0];
  if (last?.id !== XZ_FILTER.LZMA2 || code === undefined) throw corrupt("xz", "a block is not LZMA2");
  const dictionarySize = (2 + (code & 1)) * 2 ** ((code >> 1) + 11);
  let chunks = decodeLzma2(reader, dictionarySize);
  for (const { id, properties } of filters.reverse()) {
    const converter = BRANCH_FILTERS[id];
    if (!converter || properties.some(Boolean)) throw corrupt("xz", `filter ${id} is not supported`);
    chunks = unfilter(chunks, converter());
  }
  return chunks;
}

async function readNumber(reader: ChunkReader): Promise<number> {
  let value = 0;
  for (let scale = 1; scale < 2 ** 63; scale *= 128) {
    const byte = (await take(reader, 1)).readUInt8();
    value += (byte & 0x7f) * scale;
    if (byte < 0x80) break;
  }
  return value;
}

interface Checksum {
  update(bytes: Buffer): void;
  /** As the stream stores it. */
  digest(): Buffer;
}

/** Kernels and their modules use CRC-32, so the code for the other checks is loaded only when a stream has one. */
async function startChecksum(check: number): Promise<Checksum> {
  if (check === CHECK.CRC64) return new (await import("./crc64.ts")).Crc64();
  if (check === CHECK.SHA256) return process.getBuiltinModule("node:crypto").createHash("sha256");
  if (check === CHECK.NONE) return { update() {}, digest: () => Buffer.alloc(0) };
  if (check !== XZ_CHECK_CRC32) throw corrupt("xz", `check ${check} is not supported`);
  const sum = Buffer.alloc(4);
  return { update: (bytes) => sum.writeUInt32LE(crc32(bytes, sum.readUInt32LE())), digest: () => sum };
}

/** A block's checksum is verified after its bytes have been given out. */
export async function* decodeXz(reader: ChunkReader): AsyncGenerator<Buffer> {
  const origin = reader.position;
  const skipPadding = (): Promise<Buffer> =>
    take(reader, origin + alignUp(reader.position - origin, 4) - reader.position);
  const { flags, crc } = streamHeader.read(await take(reader, streamHeader.size));
  if (crc32(flags) !== crc) throw corrupt("xz", "a header is damaged");
  const sizes = [];
  for (let [words] = await reader.peek(1); words; [words] = await reader.peek(1)) {
    const checksum = await startChecksum(flags.readUInt16BE());
    let size = 0;
    for await (const chunk of await openBlock(reader, (words + 1) * 4)) {
      if (chunk.length === 0) continue;
      checksum.update(chunk);
      size += chunk.length;
      yield chunk;
    }
    sizes.push(size);
    await skipPadding();
    const sum = checksum.digest();
    if (!sum.equals(await take(reader, sum.length))) throw corrupt("xz", "the checksum is wrong");
  }
  await take(reader, 1);
  if ((await readNumber(reader)) !== sizes.length) throw corrupt("xz", "the index is wrong");
  for (const size of sizes) {
    await readNumber(reader);
    if ((await readNumber(reader)) !== size) throw corrupt("xz", "the index is wrong");
  }
  await skipPadding();
  await take(reader, 4 + streamHeader.size);
}
