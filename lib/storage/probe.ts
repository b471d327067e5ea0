/** Finds out what a device holds, without waiting for ever on one that does not answer. */
import { Failure } from "../../base/failure.ts";
import { type ReadAt, withFileReader } from "../../base/random-access.ts";
import { readRangeOf } from "../loaders/directory-source.ts";
import type { VolumeInfo } from "../loaders/file-source.ts";
import { type BlockDevice, sectorSizeOf } from "./devices.ts";
import { type PartitionTable, readPartitionTable } from "./formats/partition-table.ts";
import { identifyFileSystem, SUPERBLOCK_BYTES } from "./formats/superblock.ts";

const ANSWER_MS = 5000;
/** A drive has to spin up. */
const SLOW_ANSWER_MS = 20_000;

export interface Probe {
  readonly info: VolumeInfo;
  readonly table?: PartitionTable;
  /** Why it is not worth mounting. */
  readonly useless?: string;
}

/** The read goes on in its thread after the time is up: there is no way to cancel it. */
function readHead(path: string, onLateAnswer?: () => void): Promise<Buffer> {
  const limit = /^\/dev\/(sr|fd)\d/.test(path) ? SLOW_ANSWER_MS : ANSWER_MS;
  return new Promise((resolve, reject) => {
    let waited = 0;
    // Counted in ticks, so that time in which this process was itself busy is not held against the device.
    const timer = setInterval(() => {
      waited += 250;
      if (waited < limit) return;
      clearInterval(timer);
      reject(new Failure("ETIMEDOUT", `no answer in ${limit / 1000} s`));
    }, 250);
    readRangeOf(path, 0, SUPERBLOCK_BYTES)
      .then((head) => (waited < limit ? resolve(head) : onLateAnswer?.()), reject)
      .finally(() => clearInterval(timer));
  });
}

/** `table` is that of the disk, for a partition. `onLateAnswer` is called if a device that was given up on answers. */
export async function probeDevice(
  device: BlockDevice,
  table?: PartitionTable,
  onLateAnswer?: () => void,
): Promise<Probe> {
  const { name, path, disk, partition } = device;
  const head = await readHead(path, onLateAnswer);
  const read: ReadAt = (offset, length) =>
    offset + length <= head.length
      ? head.subarray(offset, offset + length)
      : withFileReader(path, (at) => at(offset, length));
  const sectorSize = sectorSizeOf(device);
  const { isUnmountable, ...fileSystem } = identifyFileSystem(read) ?? {};
  const info: VolumeInfo = {
    device: name,
    disk,
    partition,
    table: table?.type,
    ...(partition ? table?.partition(partition) : {}),
    ...fileSystem,
    sectorSize,
    readRaw: (offset, length) => readRangeOf(path, offset, length),
  };
  const isBlank = !info.type && (head.length < SUPERBLOCK_BYTES || head.equals(Buffer.alloc(head.length)));
  return {
    info,
    table: partition ? undefined : readPartitionTable(read, sectorSize),
    useless: isUnmountable ? `holds ${info.type}, which is not opened` : isBlank ? "holds no file system" : undefined,
  };
}
