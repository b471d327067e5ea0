/** Reads the key files that `rd.luks.key=` names. */
import { resolve } from "node:path/posix";
import { joinChunks } from "../../../base/chunks.ts";
import { describeError, Failure, isMissing } from "../../../base/failure.ts";
import { splitKernelArguments } from "../../linux/kernel-arguments.ts";
import { directorySource } from "../../loaders/directory-source.ts";
import type { Scan } from "../../loaders/entry.ts";
import { describeFile, type FileSource } from "../../loaders/file-source.ts";
import { NoFileSystem } from "../../storage/mount.ts";
import { answersTo, type DeviceNames } from "../../storage/spec.ts";
import { keyFilesFor } from "../../storage/stack/key-files.ts";
import type { Disk } from "./disks.ts";

/** As cryptsetup has it. */
const MAX_KEY_BYTES = 8 << 20;

function checkSize(size: number): void {
  if (size > MAX_KEY_BYTES) throw new Failure("LIMIT", `larger than the limit of ${MAX_KEY_BYTES >> 20} MiB`);
}

/** The contents of those that are there for an encrypted device. One with no device is in the image, or on any volume. */
export async function readKeyFiles(
  names: DeviceNames,
  disks: readonly Disk[],
  { kernelArguments, report, explain }: Pick<Scan, "kernelArguments" | "report" | "explain">,
): Promise<Buffer[]> {
  const keys: Buffer[] = [];
  const read = async (source: FileSource, path: string): Promise<boolean> => {
    try {
      keys.push(await joinChunks(source.read(path), checkSize));
      explain(`read the key file ${describeFile({ source, path })}`);
      return true;
    } catch (error) {
      const isNews = !isMissing(error) && !(error instanceof NoFileSystem);
      if (isNews) report(`cannot read the key file ${describeFile({ source, path })}: ${describeError(error)}`);
      return false;
    }
  };
  for (const { path: written, device } of keyFilesFor(splitKernelArguments(kernelArguments), names, report)) {
    const path = resolve("/", written);
    if (!device && (await read(directorySource("/", "rootfs:"), path))) continue;
    const count = keys.length;
    for (const source of (await Promise.all(disks.map(({ volumes }) => volumes))).flat())
      if (!device || (source.volume && (await answersTo(device, source.volume)))) await read(source, path);
    if (keys.length === count) report(`${names.device}: its key file ${path} has not been found`);
  }
  return keys;
}
