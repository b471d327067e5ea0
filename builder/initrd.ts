/** The archive that a kernel unpacks. */
import { joinChunks } from "../base/chunks.ts";
import { Failure } from "../base/failure.ts";
import { writeCpio } from "../initramfs/newc-writer.ts";
import { type ArchiveRecord, bytesContent, type Chunks } from "../initramfs/record.ts";
import { type Archive, archiveOf, hardLinkGroups, unpackedSize } from "./archive.ts";
import { checkKernelUnpacks } from "./compress/kernel-support.ts";
import type { KernelConfig } from "./kernel/config.ts";
import type { BuildOptions } from "./options/resolve.ts";
import type { Job } from "./packagers/packager.ts";

const CPIO_BLOCK = 512;

function isEarlyMicrocode(name: string): boolean {
  return name.startsWith("kernel/x86/microcode/");
}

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

/** Early microcode is of use only in an archive that is not compressed. */
function buriedMicrocode({ madeFrom }: Archive, { compression }: BuildOptions): string[] {
  const buried = compression && madeFrom.find(({ type, name }) => type === "file" && isEarlyMicrocode(name));
  return buried ? [`the kernel cannot find /${buried.name} in a compressed archive; give --microcode`] : [];
}

/** The job's image in newc, after the microcode if that is wanted. `config` is that of the kernel which will unpack it. */
export async function initrdOf(job: Job, config: KernelConfig | undefined): Promise<Archive> {
  const { options } = job;
  if (options.compression) checkKernelUnpacks(config, options.compression, options.architecture);
  if (!options.microcode) {
    const archive = await archiveOf(job, cpioChunks);
    return { ...archive, warnings: [...archive.warnings, ...buriedMicrocode(archive, options)] };
  }
  const early = await (await import("./microcode.ts")).microcodeRecords(options);
  const image = await job.image();
  // A base may have brought older microcode.
  const records = image.records.filter(({ name }) => !isEarlyMicrocode(name));
  const main = await archiveOf({ ...job, image: async () => ({ ...image, records }) }, cpioChunks);
  const unused = config?.isOff("MICROCODE")
    ? [`the kernel will not load the microcode: ${config.name} lacks CONFIG_MICROCODE`]
    : [];
  return {
    ...main,
    warnings: [...main.warnings, ...unused],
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
