/** The archive that a kernel unpacks. */
import { joinChunks } from "../base/chunks.ts";
import { Failure } from "../base/failure.ts";
import { writeCpio } from "../initramfs/newc-writer.ts";
import { type ArchiveRecord, bytesContent, type Chunks } from "../initramfs/record.ts";
import { type Archive, archiveOf, hardLinkGroups, unpackedSize } from "./archive.ts";
import type { Job } from "./packagers/packager.ts";

const CPIO_BLOCK = 512;

/** In newc, the last name of a file carries its content. */
export function cpioChunks(records: readonly ArchiveRecord[]): Chunks {
  const groupOf = hardLinkGroups(records);
  const stored = records.map((record): ArchiveRecord => {
    if (record.type !== "file") return record;
    if (record.content.size >= 2 ** 32) {
      throw new Failure(
        "LIMIT",
        `cannot add ${record.origin ?? record.name}: it is too large for newc, which holds files below 4 GiB`,
      );
    }
    const group = groupOf(record);
    if (!group || !record.hardLink) return record;
    const content = record === group.at(-1) ? record.content : bytesContent("");
    return { ...record, content, hardLink: { id: record.hardLink.id, count: group.length } };
  });
  return writeCpio(stored);
}

/** The job's image in newc, after the microcode if that is wanted. */
export async function initrdOf(job: Job): Promise<Archive> {
  if (!job.options.microcode) return archiveOf(job, cpioChunks);
  const early = await (await import("./microcode.ts")).microcodeRecords(job.options);
  const main = await archiveOf(job, cpioChunks);
  return {
    ...main,
    madeFrom: [...early, ...main.madeFrom],
    // The kernel unpacks the microcode too.
    memory: (size) => main.memory(size + 2 * unpackedSize(early)),
    async *chunks(report) {
      const first = await joinChunks(writeCpio(early));
      yield first;
      // Tools that split an initrd expect the zeros with which cpio fills its last block.
      yield Buffer.alloc(CPIO_BLOCK - (first.length % CPIO_BLOCK));
      yield* await main.chunks(report);
    },
  };
}
