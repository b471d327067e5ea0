/** The one way to mount a device, and on top of it the way to do so without changing a byte. */
import { errorCode, Failure, failureOf, hasCode } from "../../base/failure.ts";
import { blockingCall } from "../linux/blocking/call.ts";
import { kernelText } from "../linux/kernel-files.ts";
import { MNT, type MountRequest, MS, mountCall, unmountCall } from "../linux/mount.ts";
import { withModuleRequests } from "../modules/kernel-requests.ts";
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
  ext2: ["ext2", "ext4"],
  ext3: ["ext3", "ext4"],
  ntfs: ["ntfs3", "ntfs"],
};

/** The types that the kernel knows, and whether each lives on a device. None before /proc is mounted. */
export function kernelFileSystems(): Map<string, boolean> {
  const rows = kernelText("/proc/filesystems").matchAll(/^(nodev)?\t?(\S+)$/gm);
  return new Map([...rows].map(([, nodev, type = ""]) => [type, !nodev]));
}

/** The drivers to try for a type that the prober gave, once they are loaded. With no type, all that the kernel has. */
export async function loadDriversFor(type: string | undefined): Promise<readonly string[]> {
  if (!type)
    return [...kernelFileSystems()].flatMap(([name, onDevice]) => (onDevice && name !== "fuseblk" ? name : []));
  const drivers = DRIVERS[type] ?? [type];
  for (const driver of drivers) await loadFileSystem(driver);
  return drivers;
}

/** Mounts with the first of these drivers that can. `requestFor` gives each its flags and options. */
export async function mountWithAny(
  drivers: readonly string[],
  requestFor: (driver: string) => Omit<MountRequest, "type">,
): Promise<void> {
  const errors = [];
  for (const type of drivers) {
    const { flags = 0, ...request } = requestFor(type);
    try {
      await blockingCall(mountCall({ ...request, type, flags: flags | (drivers.length > 2 ? MS.SILENT : 0) }));
      return;
    } catch (error) {
      errors.push(error);
    }
  }
  const telling = errors.find((error) => !hasCode(error, ["ENODEV", "EINVAL"]));
  if (telling) throw telling;
  if (errors.length > 0 && errors.every((error) => errorCode(error) === "ENODEV")) {
    throw new Failure("ENODEV", `the kernel has no ${drivers[0]} driver; add its module with --kernel-modules`);
  }
  throw new Failure("EINVAL", "wrong type of file system, bad option or damaged superblock; see dmesg");
}

/** Detaches a file system. If nothing on it is open, that also waits for its device. */
export async function unmountDevice(target: string): Promise<void> {
  await blockingCall(unmountCall(target, MNT.DETACH));
}

/**
 * Only XFS's own driver can read its log. It refuses a read-only device whose log needs replaying. The mount point is
 * no directory, so a clean one is read and then refused too, and nobody can get hold of a mount that might write.
 */
export async function isXfsClean(readOnlyDevice: string): Promise<boolean> {
  try {
    await mountWithAny(["xfs"], () => ({
      source: readOnlyDevice,
      target: "/dev/null",
      flags: MS.RDONLY,
      data: "nouuid",
    }));
  } catch (error) {
    if (!hasCode(error, ["EROFS", "ENOTDIR"])) throw error;
    return hasCode(error, ["ENOTDIR"]);
  }
  return true;
}

/** No driver of the kernel recognises the device, which is usual and needs no warning. */
export class NoFileSystem extends Failure {}

export interface VolumeMount {
  readonly source: string;
  readonly target: string;
  /** Undefined if the prober does not know it. */
  readonly type: string | undefined;
  /** What `loadDriversFor` gave. */
  readonly drivers: readonly string[];
  readonly options?: readonly string[];
  readonly writable?: boolean;
  /** Lets the driver replay the journal, which writes to the device. */
  readonly mayReplay?: boolean;
}

/** Mounts a device that may hold anything. Throws `NoFileSystem` if its type is unknown and no driver takes it. */
export async function mountVolume({
  source,
  target,
  type,
  drivers,
  options = [],
  writable,
  mayReplay = writable,
}: VolumeMount): Promise<void> {
  const flags = MS.NOSUID | MS.NODEV | MS.NOEXEC | (writable ? 0 : MS.RDONLY);
  const dataFor = (driver: string): string =>
    [ALWAYS[driver], mayReplay ? undefined : NO_REPLAY[driver], ...options].filter(Boolean).join(",");
  try {
    await withModuleRequests(() =>
      mountWithAny(drivers, (driver) => ({ source, target, flags, data: dataFor(driver) })),
    );
  } catch (error) {
    if (type || errorCode(error) === undefined) throw failureOf(`cannot mount it${type ? ` as ${type}` : ""}`, error);
    throw new NoFileSystem("UNSUPPORTED", "no file system that the kernel knows");
  }
}
