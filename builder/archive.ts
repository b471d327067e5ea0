/** From merged records to the bytes of an archive. */
import { alignUp } from "../base/align.ts";
import type { ArchiveRecord, Chunks } from "../initramfs/record.ts";
import type { Job, OutputFile } from "./packagers/packager.ts";

const PAGE_SIZE = 4096;
const MIB = 1 << 20;
/** What a small kernel takes for itself before it unpacks anything. */
const KERNEL_BYTES = 64 * MIB;
export const MEMORY_STEP = 32 * MIB;

export interface Archive extends OutputFile {
  readonly madeFrom: readonly ArchiveRecord[];
  readonly warnings: readonly string[];
  /** About how many bytes of RAM a machine needs to boot it, once its size is known. */
  memory(size: number): number;
}

/** The surviving names of each file that has several. */
export function hardLinkGroups(
  records: readonly ArchiveRecord[],
): (record: ArchiveRecord) => ArchiveRecord[] | undefined {
  const groups = new Map<string, ArchiveRecord[]>();
  const idOf = (record: ArchiveRecord): string | undefined =>
    record.type === "file" ? record.hardLink?.id : undefined;
  for (const record of records) {
    const id = idOf(record);
    if (id !== undefined && !groups.get(id)?.push(record)) groups.set(id, [record]);
  }
  return (record) => groups.get(idOf(record) ?? "");
}

/** What the files take in memory once they are unpacked. */
export function unpackedSize(records: readonly ArchiveRecord[]): number {
  const groupOf = hardLinkGroups(records);
  const files = records.filter((record) => (groupOf(record)?.[0] ?? record) === record);
  return files.reduce((sum, record) => sum + (record.type === "file" ? alignUp(record.content.size, PAGE_SIZE) : 0), 0);
}

/** The kernel holds the image while it unpacks it, and lets the files have only half of the memory that is left. */
export function memoryToBoot(imageSize: number, unpacked: number): number {
  return alignUp(KERNEL_BYTES + imageSize + 2 * unpacked, MEMORY_STEP);
}

/** The job's image as `write` lays it out, and compressed as the options ask. */
export async function archiveOf(job: Job, write: (records: readonly ArchiveRecord[]) => Chunks): Promise<Archive> {
  const { records, isPrivate, warnings } = await job.image();
  const { compression, architecture } = job.options;
  const unpacked = unpackedSize(records);
  return {
    madeFrom: records,
    isPrivate,
    warnings,
    memory: (size) => job.kind.memory(size, unpacked),
    async chunks(report) {
      if (!compression) return write(records);
      const { compressArchive } = await import("./compress/archive.ts");
      const settings = { compression, architecture, isLean: job.kind.isLean, isPrivate };
      return compressArchive(records, write, { ...settings, report: (bytes) => report(bytes / unpacked) });
    },
  };
}
