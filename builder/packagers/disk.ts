/** A GPT disk with one EFI system partition, for a USB stick or a cloud. */
import { statSync } from "node:fs";
import { withFileReader } from "../../base/random-access.ts";
import { bytesContent, type Content, fileContent, joinContent } from "../../initramfs/record.ts";
import { applyPatches } from "../../lib/storage/formats/move-gpt.ts";
import { newGpt } from "../../lib/storage/formats/new-gpt.ts";
import { readPartitionTable } from "../../lib/storage/formats/partition-table.ts";
import { SYSTEM_PARTITION } from "../../lib/storage/formats/partition-types.ts";
import { digestOf } from "../digest.ts";
import { guidFrom } from "../firmware/fixed-bytes.ts";
import { firmwarePackager } from "../firmware/packager.ts";
import { MIB, partitionMaker, SECTOR } from "../firmware/system-partition.ts";
import { refusal } from "../output/destination.ts";
import type { Packager } from "./packager.ts";

const NAME = "mkinitramfs";
/** Before and after the partition. The tables lie there, and clouds want a disk of whole MiB. */
const MARGIN = MIB;
/** Room for a config, or for another kernel with its initrd. */
const FREE_BYTES = 128 * MIB;

async function marginsOf(partition: Content): Promise<[head: Buffer, tail: Buffer]> {
  const digest = await digestOf(partition);
  const size = partition.size + 2 * MARGIN;
  const patches = newGpt({ size, sectorSize: SECTOR }, guidFrom(digest), [
    { type: SYSTEM_PARTITION, guid: guidFrom(digest.subarray(16)), name: NAME, start: MARGIN, size: partition.size },
  ]);
  const [head, tail] = [Buffer.alloc(MARGIN), Buffer.alloc(MARGIN)];
  applyPatches(head, 0, patches);
  applyPatches(tail, size - MARGIN, patches);
  return [head, tail];
}

/** A disk can be written to after its build. Its GUIDs are a hash of its partition, so they tell whether it was. */
async function isOurDisk(path: string): Promise<boolean> {
  const size = statSync(path).size - 2 * MARGIN;
  const table = withFileReader(path, (read) => readPartitionTable(read, SECTOR));
  if (table?.partition(1).partLabel !== NAME) return false;
  const [head] = size > 0 && size % MIB === 0 ? await marginsOf(fileContent(path, size, MARGIN)) : [];
  if (head?.equals(withFileReader(path, (read) => read(0, MARGIN)))) return true;
  throw refusal(path, "the disk has been changed since it was built", "give --force to write over it");
}

export const packager: Packager = firmwarePackager({
  suffix: ".img",
  spareBytes: FREE_BYTES,
  prepare({ options, scratch }) {
    const makePartition = partitionMaker(options, scratch);
    return async (image) => {
      const partition = await makePartition(image, FREE_BYTES);
      const [head, tail] = await marginsOf(partition);
      return joinContent([bytesContent(head), partition, bytesContent(tail)]);
    };
  },
  recognises: isOurDisk,
});
