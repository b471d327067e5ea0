/** Finds the file systems on disks that are mounted for writing, and those who write to them. */
import { constants, readdirSync } from "node:fs";
import { basename } from "node:path/posix";
import { withOpenFile } from "../../base/open-file.ts";
import { orElse } from "../../base/or-else.ts";
import { kernelText } from "../linux/kernel-files.ts";
import { type MountInfo, readMountInfo } from "../linux/mount-info.ts";
import { deviceAttribute, layersOf, nameOfNumbers } from "./devices.ts";

/** These have no device of their own in the kernel's list, but keep their state on one. */
const ALSO_ON_DISKS = ["jffs2", "ubifs", "zfs"];
/** The drivers that list each of their mounted devices in /sys/fs. */
const LISTED_IN_SYSFS = ["ext4", "f2fs", "xfs"];
const O_PATH = 0o10000000;

export interface WritableFileSystem {
  /** Its `MAJOR:MINOR`. */
  readonly device: string;
  readonly mounts: readonly MountInfo[];
  /** One of them that its path leads to. Undefined if other mounts cover them all. */
  readonly reachable: MountInfo | undefined;
  /** Whether it lies on a loop device, and so writes to a file of another file system. */
  readonly isInFile: boolean;
}

/** A field of a descriptor's file in /proc/PID/fdinfo. */
function fieldOf(fdinfo: string, name: string): string | undefined {
  return new RegExp(`^${name}:\\s*(\\d+)`, "m").exec(fdinfo)?.[1];
}

function isReachable({ id, target }: MountInfo): boolean {
  const mountOf = (fd: number): string | undefined => fieldOf(kernelText(`/proc/self/fdinfo/${fd}`), "mnt_id");
  return orElse(undefined, () => withOpenFile(target, O_PATH, mountOf)) === id;
}

/** The source may be any name for the device, but it is all there is for btrfs, whose numbers are made up. */
function deviceName({ device, source }: MountInfo): string {
  return nameOfNumbers(device) ?? basename(source);
}

/** Newest first, so that a file system comes before the one that holds its image. */
export function writableFileSystems(): WritableFileSystem[] {
  const types = [...ALSO_ON_DISKS, ...(kernelText("/proc/filesystems").match(/(?<=^\t)\S+/gm) ?? [])];
  const writable = readMountInfo().filter(
    ({ type, options }) => options.startsWith("rw") && types.includes(type.replace(/\..*/, "")),
  );
  const byDevice = new Map<string, [MountInfo, ...MountInfo[]]>();
  for (const mount of writable) {
    if (!byDevice.get(mount.device)?.push(mount)) byDevice.set(mount.device, [mount]);
  }
  return [...byDevice].reverse().map(([device, mounts]) => ({
    device,
    mounts,
    reachable: mounts.find(isReachable),
    isInFile: layersOf(deviceName(mounts[0])).some((layer) => layer.startsWith("loop")),
  }));
}

/** Whether a file system is in use that our table does not show: after `umount -l`, or in another namespace. */
export function hasHiddenMounts(): boolean {
  const mounted = LISTED_IN_SYSFS.flatMap((driver) => orElse([], () => readdirSync(`/sys/fs/${driver}`)));
  // One of our own read-only mounts stays behind in this way if its disk hangs.
  const writable = mounted.filter((name) => deviceAttribute(name, "ro") === "0");
  const devices = writable.map((name) => deviceAttribute(name, "dev"));
  const shown = devices.length > 0 ? readMountInfo().map(({ device }) => device) : [];
  return devices.some((device) => !shown.includes(device));
}

/** The other processes that have a file on one of these open for writing. */
export function writersOf(fileSystems: readonly WritableFileSystem[]): number[] {
  const ids = new Set(fileSystems.flatMap(({ mounts }) => mounts.map(({ id }) => id)));
  const isWritten = (path: string): boolean => {
    const fdinfo = kernelText(path);
    const flags = Number.parseInt(fieldOf(fdinfo, "flags") ?? "0", 8);
    return ids.has(fieldOf(fdinfo, "mnt_id") ?? "") && (flags & (constants.O_WRONLY | constants.O_RDWR)) !== 0;
  };
  return readdirSync("/proc")
    .map(Number)
    .filter((pid) => pid > 1 && pid !== process.pid)
    .filter((pid) =>
      orElse([], () => readdirSync(`/proc/${pid}/fdinfo`)).some((fd) => isWritten(`/proc/${pid}/fdinfo/${fd}`)),
    );
}
