/** The one prober: from a device's bytes to what it holds and what it is called. It makes no system calls. */
import type { ReadAt } from "../../base/random-access.ts";
import { type PartitionTable, readPartitionTable } from "./formats/partition-table.ts";
import { type FileSystem, identifyFileSystem, SUPERBLOCK_BYTES } from "./formats/superblock.ts";
import type { DeviceNames } from "./spec.ts";

export interface Probe extends DeviceNames, Omit<FileSystem, "type"> {
  /** A GUID in lower case, or `0x83` and the like. */
  readonly partType?: string;
  /** The partition table that the device holds. */
  readonly partitions?: PartitionTable;
  /** For the member of an array that has its superblock at the end: what it looks like from its start. */
  readonly front?: Probe;
  /** A disk has GRUB's code in its first sector. */
  readonly hasGrub?: boolean;
  /** It starts with zeros, or is too small for a file system. */
  readonly isBlank?: boolean;
}

const BOOT_CODE_BYTES = 440;

interface Place {
  readonly device: string;
  readonly sectorSize: number;
  readonly partition?: number;
  /** For a partition, the table of its disk. */
  readonly table?: PartitionTable;
}

export function probe(read: ReadAt, { device, sectorSize, partition, table }: Place): Probe {
  const fileSystem = identifyFileSystem(read);
  const partitions = partition ? undefined : readPartitionTable(read, sectorSize);
  const head = fileSystem ? undefined : read(0, SUPERBLOCK_BYTES);
  return {
    device,
    partition,
    ...fileSystem,
    ...(partition ? table?.partition(partition) : {}),
    // A FAT boot sector ends as an MBR does.
    ...(fileSystem?.type !== "vfat" && { ptUuid: partitions?.uuid, ptType: partitions?.type }),
    partitions,
    hasGrub: !partition && read(0, BOOT_CODE_BYTES).includes("GRUB"),
    isBlank: head && (head.length < SUPERBLOCK_BYTES || head.equals(Buffer.alloc(head.length))),
  };
}
