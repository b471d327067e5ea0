/** Mounts a device that may hold anything, without changing a byte of it. */
import { readFileSync } from "node:fs";
import { errorCode, Failure, failureOf } from "../../base/failure.ts";
import { MS, mount } from "../linux/mount.ts";
import { loadFileSystem } from "../modules/on-demand.ts";

/** A read-only mount still replays the journal, and so writes, unless it is told not to. */
const NO_REPLAY: Readonly<Record<string, string>> = {
  ext3: "noload",
  ext4: "noload",
  xfs: "norecovery",
  f2fs: "norecovery",
  btrfs: "rescue=nologreplay",
};

/** Clones of a disk share their UUID, and loaders' paths start at the top of a btrfs. */
const ALWAYS: Readonly<Record<string, string>> = { xfs: "nouuid", btrfs: "subvolid=5" };

const DRIVERS: Readonly<Record<string, readonly string[]>> = {
  ext2: ["ext4", "ext2"],
  ext3: ["ext4", "ext3"],
  ntfs: ["ntfs3", "ntfs"],
};

/** No driver of the kernel recognises the device, which is usual and needs no warning. */
export class NoFileSystem extends Failure {}

export interface VolumeMount {
  readonly device: string;
  readonly target: string;
  /** Undefined tries every type that the kernel has. */
  readonly type: string | undefined;
  readonly options?: readonly string[];
  readonly writable?: boolean;
}

function blockFileSystems(): string[] {
  return readFileSync("/proc/filesystems", "latin1").match(/(?<=^\t)(?!fuse)\S+/gm) ?? [];
}

/** Throws `NoFileSystem` if no type was given and none fits. */
export async function mountDevice({ device, target, type, options = [], writable }: VolumeMount): Promise<void> {
  const flags = MS.NOSUID | MS.NODEV | MS.NOEXEC | (writable ? 0 : MS.RDONLY) | (type ? 0 : MS.SILENT);
  let failure: unknown;
  for (const driver of type ? (DRIVERS[type] ?? [type]) : blockFileSystems()) {
    const data = [ALWAYS[driver], writable ? undefined : NO_REPLAY[driver], ...options].filter(Boolean).join(",");
    try {
      await loadFileSystem(driver);
      mount({ source: device, target, type: driver, flags, data });
      return;
    } catch (error) {
      if (errorCode(error) !== "ENODEV") failure ??= error;
    }
  }
  if (failure && errorCode(failure) === undefined) throw failureOf("cannot mount it", failure);
  if (!type) throw new NoFileSystem("UNSUPPORTED", "no file system that the kernel knows");
  const noDriver = new Failure("ENODEV", "the kernel has no driver for it; add one with --kernel-modules");
  throw failureOf(`cannot mount it as ${type}`, failure ?? noDriver);
}
