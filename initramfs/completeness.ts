/** Tells a whole archive from one that was cut short, by reading it to its end as the kernel would. */
import { joinChunks } from "../base/chunks.ts";
import { Failure } from "../base/failure.ts";
import { ChunkReader } from "./chunk-reader.ts";
import { decodeBzip2, isBzip2 } from "./codecs/bzip2.ts";
import { decodeLzmaFile } from "./codecs/lzma-file.ts";
import { compressionOf, decompressStream, MAGIC_SIZE } from "./decompress.ts";
import { skipZeros } from "./image-reader.ts";
import { readCpioFrom } from "./newc-reader.ts";
import type { Chunks } from "./record.ts";

const LZMA_MAGIC = "5d0000";
/** The end of the kernel's own settings, which may follow the last archive. */
const BOOTCONFIG = "#BOOTCONFIG\n";

async function* decodeLzma(reader: ChunkReader): AsyncGenerator<Buffer> {
  yield* decodeLzmaFile(await joinChunks(reader.rest()));
}

function unpacked(reader: ChunkReader, start: Buffer): Chunks | undefined {
  const compression = compressionOf(start);
  if (compression) return decompressStream(reader, compression);
  if (isBzip2(start)) return decodeBzip2(reader);
  return start.toString("hex").startsWith(LZMA_MAGIC) ? decodeLzma(reader) : undefined;
}

/** Reads archives for as long as they follow one another. Returns whether something else is left. */
async function readArchives(reader: ChunkReader, mayBeCompressed: boolean): Promise<boolean> {
  while (await skipZeros(reader)) {
    const start = await reader.peek(MAGIC_SIZE);
    const content = mayBeCompressed && unpacked(reader, start);
    if (content) {
      const inner = new ChunkReader(content);
      // The content may be a disk image. Then only the end of the compressed stream vouches for it.
      if (await readArchives(inner, false)) for await (const _ of inner.rest());
    } else if (/^07070[12]/.test(start.toString("latin1"))) for await (const _ of readCpioFrom(reader));
    else return true;
  }
  return false;
}

/**
 * Throws `BAD_ARCHIVE` if the data ends inside a CPIO archive or a compressed stream. Data of any other kind passes,
 * unless `isInitrd` is set. A cut exactly between two archives cannot be seen.
 */
export async function requireComplete(chunks: Chunks, isInitrd: boolean): Promise<void> {
  const reader = new ChunkReader(chunks);
  const hasMore = await readArchives(reader, true);
  const { position } = reader;
  if (!isInitrd || (!hasMore && position > 0)) return;
  let ending = "";
  for await (const chunk of reader.rest()) {
    ending = (ending + chunk.subarray(-BOOTCONFIG.length).toString("latin1")).slice(-BOOTCONFIG.length);
  }
  if (ending !== BOOTCONFIG) throw new Failure("BAD_ARCHIVE", `no archive that we can check at byte ${position}`);
}
