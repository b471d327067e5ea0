/** Where discovery's volumes come from: the machine's disks, or directories that stand for them. */
import type { BootVariables } from "../../firmware/boot-variables.ts";
import type { DevicePath } from "../../firmware/device-path.ts";
import type { Volumes } from "../../loaders/entry.ts";
import type { BootFile, FileSource } from "../../loaders/file-source.ts";
import type { FoundMenu } from "../../loaders/scan.ts";
import type { DeviceNames } from "../../storage/spec.ts";
import type { Changing } from "../../storage/wait.ts";

/** An encrypted volume that waits for its passphrase. */
export interface LockedVolume {
  /** Those of the device that holds it. */
  readonly names: DeviceNames;
  /** Clones share this, and open together. */
  readonly id: string;
  /** Whether the passphrase fits. If so, the disks' list changes. If not, `warn` hears of keys that were not tried. */
  unlock(passphrase: Buffer, warn?: (message: string) => void): Promise<boolean>;
}

/** A disk or a partition that holds RAID, LVM or LUKS. Nothing is opened before its volumes are asked for. */
export interface Container {
  readonly names: DeviceNames & { readonly partType?: string };
  /** That of what has been opened on it. */
  readonly state: Disk["state"];
  /** An array or a group that lacks members is given its time. Never rejects. */
  volumes(): Promise<readonly FileSource[]>;
  locked(): readonly LockedVolume[];
}

export interface Disk {
  readonly names: DeviceNames;
  readonly isRemovable: boolean;
  /** Those that are worth mounting, once the disk has been probed. Never rejects. */
  readonly volumes: Promise<readonly FileSource[]>;
  /** Never rejects. */
  readonly containers?: Promise<readonly Container[]>;
  /** Whether firmware could boot it: it has GRUB in its first sector, or a partition for a loader. Never rejects. */
  hasLoader?(): Promise<boolean>;
  /** The PARTUUIDs of its partitions. Never rejects. */
  partitionIds?(): Promise<readonly string[]>;
  /** `late` while it is slow to answer, and `given up` once that has lasted too long. */
  readonly state: "answering" | "late" | "given up";
  /** Why it may hold a system that its volumes do not show, such as `sda2 holds zfs_member, which is not opened`. */
  secret(): Promise<string | undefined>;
}

/** A disk at its place in the firmware's order. */
export interface RankedDisk {
  readonly disk: Disk;
  /** Whether the firmware puts a disk before it that is not there, and that may yet appear. */
  readonly followsAbsentDisk?: boolean;
  /** The volume that is to be scanned before the disk's others. */
  readonly leading?: FileSource;
  /** Puts the configs of one of its volumes in order. */
  arrange?(source: FileSource, menus: readonly FoundMenu[]): readonly FoundMenu[];
}

/** What UEFI's boot options say of the disks. */
export interface Firmware {
  readonly variables: BootVariables;
  /** Those of the disks that a hardware path leads to. */
  disksAt(path: DevicePath, disks: readonly Disk[]): Disk[];
  /** Sorts `meant`, which are some of `disks`. It waits for a disk only when the caller has got as far as that. */
  sort(meant: readonly Disk[], disks: readonly Disk[]): AsyncIterable<RankedDisk>;
}

/** `list` starts to probe the disks, which it gives in the order of their names. */
export interface Disks extends Changing<readonly Disk[]> {
  /** Whether more may appear. */
  readonly isLive: boolean;
  /** Resolves when a device has come, gone or recovered since the last `list`. It reads no disk. */
  changed(signal: AbortSignal): Promise<void>;
  /** Looks for disks that the kernel has not announced, as it does not while one hangs in its partition scan. */
  refresh?(): void;
  /** Why there may be fixed disks that `list` lacks, such as `the driver mpt3sas is still starting`. */
  unseen?(): readonly string[];
  /** Whether a volume has been closed, as when its array was started again from fresher members. */
  isGone?(source: FileSource): boolean;
  /** The encrypted volumes that have been come upon so far. */
  locked?(): readonly LockedVolume[];
  /** Whether an array or a group of volumes lacks members, which may lie in those. */
  readonly lacksMembers?: boolean;
  /** It is read again after a release. Undefined without UEFI, or if its variables cannot be read. Never rejects. */
  firmware?(): Promise<Firmware | undefined>;
  /** A line for each device. */
  describe(): string[];
  forceType?(source: FileSource, type: string): void;
  openImage?(file: BootFile): Promise<FileSource>;
  /** Unmounts everything, and forgets what was found. */
  release(): Promise<void>;
}

/** The volumes in a disk's containers, or in those that `isMeant` picks. */
export async function stackedOn(
  disk: Disk,
  isMeant: Parameters<Required<Volumes>["stacked"]>[0] = () => true,
): Promise<FileSource[]> {
  const meant = ((await disk.containers) ?? []).filter(({ names }) => isMeant({ ...names, disk: disk.names.device }));
  return (await Promise.all(meant.map((container) => container.volumes()))).flat();
}
