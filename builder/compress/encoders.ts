/** gzip, zstd and lz4 streams, each put together from independent blocks. */

import { createRequire } from "node:module";
import { dirname } from "node:path";
import { crc32 } from "node:zlib";
import { joinChunks } from "../../base/chunks.ts";
import { ChunkReader } from "../../initramfs/chunk-reader.ts";
import { gzipHeader, gzipTrailer } from "../../initramfs/codecs/gzip.ts";
import { LZ4_LEGACY_BLOCK_SIZE, LZ4_LEGACY_MAGIC } from "../../initramfs/codecs/lz4.ts";
import { zstdFrameParts } from "../../initramfs/codecs/zstd.ts";
import { RUNTIME_VERSION } from "../runtime/download.ts";
import { readManifest } from "../selection/manifest.ts";
import type { Block } from "./blocks.ts";
import { throughPinned } from "./pinned.ts";

export interface Encoder {
  /** All that decides what `pack` gives, beside the block. */
  readonly settings: string;
  readonly header: Buffer;
  pack(block: Block): Promise<Buffer>;
  /** The block as it stands in the stream. Called in order. */
  frame(block: Block, packed: Buffer): Buffer[];
  trailer(): Buffer;
}

const GZIP_LEVELS = { hard: 9, usual: 6 };
const ZSTD_LEVELS = { hard: 19, usual: 12 };
/** The kernel needs a buffer of this size, 32 MiB, while it unpacks. */
const ZSTD_WINDOW_LOG = 25;
/** For a kernel with little memory. A higher level would gain little in this window of 2 MiB. */
const LEAN_ZSTD = { levels: { hard: 12, usual: 12 }, windowLog: 21 };
const ZSTD_HAS_CHECKSUM = 4;
const UNIX = 3;

export function littleEndian32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

export function checksum(chunks: readonly Uint8Array[], start = 0): number {
  return chunks.reduce((crc, chunk) => crc32(chunk, crc), start);
}

/** Each block ends in a full flush, and an empty final block ends them all. */
export function gzipEncoder(): Encoder {
  const sums = { crc: 0, size: 0 };
  return {
    settings: JSON.stringify(["gzip", RUNTIME_VERSION, GZIP_LEVELS]),
    header: gzipHeader.pack({ magic: Buffer.of(0x1f, 0x8b, 8), system: UNIX }),
    pack: ({ chunks, isHard }) =>
      joinChunks(throughPinned(["deflate", `${GZIP_LEVELS[isHard ? "hard" : "usual"]}`], chunks)),
    frame({ chunks, size }, packed) {
      sums.crc = checksum(chunks, sums.crc);
      sums.size = (sums.size + size) % 2 ** 32;
      return [packed];
    },
    trailer: () => Buffer.concat([Buffer.of(3, 0), gzipTrailer.pack(sums)]),
  };
}

/** One frame, because the kernel takes a new one only between records. It ends in a checksum of the whole archive. */
export async function zstdEncoder(isLean = false): Promise<Encoder> {
  const hash = (await (await import("xxhash-wasm")).default()).create64();
  const { levels, windowLog } = isLean ? LEAN_ZSTD : { levels: ZSTD_LEVELS, windowLog: ZSTD_WINDOW_LOG };
  return {
    settings: JSON.stringify(["zstd", RUNTIME_VERSION, levels, windowLog]),
    header: Buffer.of(0x28, 0xb5, 0x2f, 0xfd, ZSTD_HAS_CHECKSUM, (windowLog - 10) << 3),
    async pack({ chunks, isHard }) {
      const args = ["zstd", `${levels[isHard ? "hard" : "usual"]}`, `${windowLog}`];
      const parts = [];
      for await (const part of zstdFrameParts(new ChunkReader([await joinChunks(throughPinned(args, chunks))])))
        parts.push(part);
      const [_header, _stray, ...blocks] = parts;
      // The lowest bit marks the last block of a frame.
      for (const block of blocks) block.writeUInt8(block.readUInt8() & ~1);
      return Buffer.concat(blocks);
    },
    frame({ chunks }, packed) {
      for (const chunk of chunks) hash.update(chunk);
      return [packed];
    },
    // An empty last block, then the low half of XXH64 (RFC 8878, 3.1.1).
    trailer: () => Buffer.concat([Buffer.of(1, 0, 0), littleEndian32(Number(BigInt.asUintN(32, hash.digest())))]),
  };
}

/** The legacy frame, the only one that the kernel reads. */
export function lz4Encoder(): Encoder {
  return {
    settings: `lz4 ${readManifest(dirname(createRequire(import.meta.url).resolve("lz4-napi")))?.version}`,
    header: littleEndian32(LZ4_LEGACY_MAGIC),
    async pack({ chunks }) {
      const { compress } = await import("lz4-napi");
      const bytes = Buffer.concat(chunks);
      const blocks = [];
      for (let at = 0; at < bytes.length; at += LZ4_LEGACY_BLOCK_SIZE) {
        const block = await compress(bytes.subarray(at, at + LZ4_LEGACY_BLOCK_SIZE));
        // It starts with the unpacked size, where the frame wants the packed one.
        block.writeUInt32LE(block.length - 4);
        blocks.push(block);
      }
      return Buffer.concat(blocks);
    },
    frame: (_, packed) => [packed],
    trailer: () => Buffer.alloc(0),
  };
}
