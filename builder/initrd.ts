/** The archive that a kernel unpacks. */
import { Failure } from "../base/failure.ts";
import { writeCpio } from "../initramfs/newc-writer.ts";
import { type ArchiveRecord, bytesContent, type Chunks } from "../initramfs/record.ts";
import { type Archive, archiveOf, hardLinkGroups } from "./archive.ts";
import type { Job } from "./packagers/packager.ts";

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

export function initrdOf(job: Job): Promise<Archive> {
  return archiveOf(job, cpioChunks);
}
