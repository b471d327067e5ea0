/** Compresses an archive as one stream, from blocks that are packed side by side and cached by their content. */
import { createHash } from "node:crypto";
import { readFile, writeFile } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import type { Compression } from "../../initramfs/decompress.ts";
import type { ArchiveRecord, Chunks } from "../../initramfs/record.ts";
import type { Architecture } from "../architecture.ts";
import { BUSYBOX } from "../bundle/generated.ts";
import { cached, contentKey } from "../cache.ts";
import { archiveBlocks, type Block } from "./blocks.ts";
import { type Encoder, gzipEncoder, lz4Encoder, zstdEncoder } from "./encoders.ts";
import { xzEncoder } from "./xz.ts";

/** Each job can take 400 MB. */
const MAX_JOBS = 4;
/** Blocks further into an archive than this are users' bulk data, and would only crowd the cache. */
const MAX_CACHED_BYTES = 256 << 20;

interface CompressOptions {
  readonly compression: Compression;
  readonly architecture: Architecture;
  /** Saves the memory that unpacking takes, at some cost in size. */
  readonly isLean?: boolean;
  readonly isPrivate?: boolean;
  /** Told how many bytes of the archive are done. */
  report(bytes: number): void;
}

const ENCODERS: Readonly<Record<Compression, (options: CompressOptions) => Encoder | Promise<Encoder>>> = {
  gzip: gzipEncoder,
  zstd: ({ isLean }) => zstdEncoder(isLean),
  lz4: lz4Encoder,
  xz: ({ architecture }) => xzEncoder(architecture),
};

async function packCached(encoder: Encoder, block: Block): Promise<Buffer> {
  const hash = createHash("sha256");
  for (const chunk of block.chunks) hash.update(chunk);
  const key = contentKey("block", encoder.settings, `${block.isHard}`, hash.digest());
  const entry = await cached(key, async (draft) => writeFile(join(draft, "packed"), await encoder.pack(block)));
  return readFile(join(entry, "packed"));
}

export async function* compressArchive(
  records: readonly ArchiveRecord[],
  write: (records: readonly ArchiveRecord[]) => Chunks,
  options: CompressOptions,
): AsyncGenerator<Buffer> {
  const encoder = await ENCODERS[options.compression](options);
  // One more than there are cores, because most of the small blocks are done at once.
  const window = Math.min(availableParallelism() + 1, MAX_JOBS);
  const jobs: { block: Block; end: number; packing: Promise<Buffer> }[] = [];
  async function* drain(keep: number): AsyncGenerator<Buffer> {
    for (const { block, end, packing } of jobs.splice(0, Math.max(0, jobs.length - keep))) {
      yield* encoder.frame(block, await packing);
      options.report(end);
    }
  }
  yield encoder.header;
  let end = 0;
  for await (const block of archiveBlocks(records, write, ({ name }) => name === BUSYBOX)) {
    end += block.size;
    // A key must not be left behind in the cache.
    const mayCache = end <= MAX_CACHED_BYTES && (block.isPublic || !options.isPrivate);
    const packing = mayCache ? packCached(encoder, block) : encoder.pack(block);
    // It may fail before its turn.
    packing.catch(() => {});
    jobs.push({ block, end, packing });
    yield* drain(window - 1);
  }
  yield* drain(0);
  yield encoder.trailer();
}
