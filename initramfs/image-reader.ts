/** An initramfs as the kernel reads it: archives one after another, each plain or compressed, with zeros between. */
import { Failure } from "../base/failure.ts";
import type { ReadAt } from "../base/random-access.ts";
import { ChunkReader } from "./chunk-reader.ts";
import type { ZstdEngine } from "./codecs/zstd.ts";
import { compressionOf, decompressStream, MAGIC_SIZE } from "./decompress.ts";
import { readCpioFrom } from "./newc-reader.ts";
import { type ArchiveRecord, bytesContent, type Chunks, file } from "./record.ts";

const TAR_MAGIC = { text: "ustar", offset: 257 };
const CPIO_MAGIC = /^07070[12]/;
/** By the first bytes, in hexadecimal. */
const UNSUPPORTED = { "425a68": "bzip2", "5d0000": "lzma", "894c5a4f": "lzo", "303730373037": "the old CPIO format" };

/** Whether a file begins with the mark of an archive, or of a compression that an archive may have. */
export function startsAsArchive(read: ReadAt): boolean {
  const start = read(0, TAR_MAGIC.offset + TAR_MAGIC.text.length);
  const text = start.toString("latin1");
  return (
    compressionOf(start) !== undefined || CPIO_MAGIC.test(text) || text.startsWith(TAR_MAGIC.text, TAR_MAGIC.offset)
  );
}

/** Returns whether anything follows. */
export async function skipZeros(reader: ChunkReader): Promise<boolean> {
  for await (const chunk of reader.rest()) {
    const start = chunk.findIndex((byte) => byte !== 0);
    if (start < 0) continue;
    reader.unread(chunk.subarray(start));
    return true;
  }
  return false;
}

/** A tar archive gives a hard link by name, and only to what came before. So any file may turn out to have others. */
async function* readTarRecords(reader: ChunkReader): AsyncGenerator<ArchiveRecord> {
  for await (const entry of (await import("./tar-reader.ts")).readTar(reader)) {
    if (entry.type === "file") yield { ...entry, hardLink: { id: entry.name, count: 1 } };
    else if (entry.type !== "hardlink") yield entry;
    else
      yield {
        ...file(entry.name, bytesContent(""), entry.mode),
        mtime: entry.mtime,
        hardLink: { id: entry.target, count: 2 },
      };
  }
}

async function openArchive(reader: ChunkReader): Promise<AsyncIterable<ArchiveRecord>> {
  const start = await reader.peek(TAR_MAGIC.offset + TAR_MAGIC.text.length);
  const text = start.toString("latin1");
  if (CPIO_MAGIC.test(text)) return readCpioFrom(reader);
  if (text.startsWith(TAR_MAGIC.text, TAR_MAGIC.offset)) return readTarRecords(reader);
  const found = Object.entries(UNSUPPORTED).find(([magic]) => start.toString("hex").startsWith(magic));
  const at = `at byte ${reader.position}`;
  throw new Failure(
    "BAD_ARCHIVE",
    found ? `the archive ${at} uses ${found[1]}, which is not supported` : `no CPIO archive ${at}`,
  );
}

/** Streams the records of every archive, as `readCpio` does. Hard links join names only within one archive. */
export async function* readImage(chunks: Chunks, zstd?: ZstdEngine): AsyncGenerator<ArchiveRecord> {
  let archives = 0;
  async function* read(source: Chunks, mayBeCompressed: boolean): AsyncGenerator<ArchiveRecord> {
    const reader = new ChunkReader(source);
    try {
      while (await skipZeros(reader)) {
        const compression = mayBeCompressed && compressionOf(await reader.peek(MAGIC_SIZE));
        if (compression) {
          yield* read(decompressStream(reader, compression, zstd), false);
          continue;
        }
        archives++;
        for await (const record of await openArchive(reader)) {
          if (record.type !== "file" || !record.hardLink) yield record;
          else yield { ...record, hardLink: { ...record.hardLink, id: `${archives}:${record.hardLink.id}` } };
        }
      }
    } finally {
      await reader.close();
    }
  }
  yield* read(chunks, true);
}
