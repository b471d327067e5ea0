/** What this machine knows of a dump's target: its device, what that lies on, and the file system that holds a path. */
import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { resolveInRoot } from "../../base/rooted-path.ts";
import { findDevice, tagsOf } from "../../lib/boot/find-device.ts";
import { serialTag, withoutUdev } from "../../lib/kdump/device-names.ts";
import type { Place } from "../../lib/kdump/settings.ts";
import { layersOf } from "../../lib/linux/block-layers.ts";
import { kernelText } from "../../lib/linux/kernel-files.ts";
import { readMountInfo } from "../../lib/linux/mount-info.ts";
import { blockDeviceOf } from "../../lib/storage/devices.ts";

const BLOCK = "/sys/class/block";

export interface HostDevice {
  readonly path: string;
  /** A name that also holds in the capture kernel, if it has one. */
  readonly stableName: string | undefined;
  readonly isOnLvm: boolean;
  /** The kind of a layer below it that the capture system cannot put together. */
  readonly unsupported: string | undefined;
  readonly isResettable: boolean;
  /** The names and aliases of the modules that lead to it. */
  readonly drivers: readonly string[];
}

export function namesIn(directory: string): string[] {
  return existsSync(directory) ? readdirSync(directory).sort() : [];
}

/** The modalias of a device in sysfs, and of each bridge and controller on the way to it. */
export function aliasesAbove(device: string): string[] {
  const aliases = [];
  for (let path = realpathSync(device); path.startsWith("/sys/devices/"); path = dirname(path)) {
    aliases.push(kernelText(`${path}/modalias`));
  }
  return aliases.filter(Boolean);
}

/** Only root can read superblocks, but anyone can read udev's links. */
export function pathOf(source: string): string | undefined {
  const [, tag, value] = /^([A-Z]+)=["']?(.*?)["']?$/.exec(source) ?? [];
  const path = tag ? `/dev/disk/by-${tag.toLowerCase()}/${value}` : source;
  if (existsSync(path)) return path;
  return existsSync(BLOCK) && withoutUdev(source).includes("=") ? findDevice(withoutUdev(source)) : undefined;
}

function uuidOf(path: string): string | undefined {
  const links = "/dev/disk/by-uuid";
  return (
    tagsOf(path).UUID ?? namesIn(links).find((name) => resolveInRoot("", join(links, name)) === realpathSync(path))
  );
}

/** `LVM`, `CRYPT`, `mpath`, `RAID` and so on; undefined for hardware. */
function kindOf(layer: string): string | undefined {
  if (existsSync(`${BLOCK}/${layer}/md`)) return "RAID";
  if (existsSync(`${BLOCK}/${layer}/dm`))
    return kernelText(`${BLOCK}/${layer}/dm/uuid`).split("-")[0] || "device mapper";
  return /\/session\d+\/target/.test(realpathSync(`${BLOCK}/${layer}`)) ? "iSCSI" : undefined;
}

/** A raw target's content says nothing of it, so it is known by its hardware. */
export function hostDevice(source: string, isRaw: boolean): HostDevice | undefined {
  const path = pathOf(source);
  const device = blockDeviceOf(path === undefined ? undefined : statSync(path));
  if (path === undefined || !device) return undefined;
  const layers = layersOf(device.name);
  const kinds = layers.map(kindOf);
  const mapped = kernelText(`${BLOCK}/${device.name}/dm/name`);
  const uuid = isRaw ? undefined : uuidOf(path);
  return {
    path,
    stableName: mapped ? `/dev/mapper/${mapped}` : uuid ? `UUID=${uuid}` : serialTag(device.name),
    isOnLvm: kinds.includes("LVM"),
    unsupported: kinds.find((kind) => kind && kind !== "LVM"),
    isResettable: !layers.some((layer) => kernelText(`${BLOCK}/${layer}/device/resettable`) === "0"),
    drivers: [
      ...layers.flatMap((layer) => aliasesAbove(`${BLOCK}/${layer}`)),
      // NVMe's multipath disks hide their controllers behind `device`.
      ...(layers.some((layer) => layer.startsWith("nvme")) ? ["nvme"] : []),
    ],
  };
}

/** The file system that holds a path, and the path from its root. `mountInfo` is in the format of proc_pid_mountinfo(5). */
export function placeOf(path: string, mountInfo?: string): Place | undefined {
  const real = resolveInRoot("", path);
  const mounts = readMountInfo(mountInfo).filter(({ target }) => `${real}/`.startsWith(join(target, "/")));
  const mount = mounts.sort((a, b) => a.target.length - b.target.length).at(-1);
  if (!mount || !(mount.source.startsWith("/dev/") || /^(nfs4?|virtiofs)$/.test(mount.type))) return undefined;
  const { source, type, target, root } = mount;
  const kept = mount.options.split(",").filter((option) => /^(subvol|vers|proto|port)=/.test(option));
  const subvolume = kept.find((option) => option.startsWith("subvol="))?.slice("subvol=".length);
  // An NFS source names the directory that is mounted, and not the root of its file system.
  const below = type.startsWith("nfs") ? "" : relative(subvolume ?? "/", root);
  return {
    target: { kind: "mount", type, source, options: kept.join() || "defaults" },
    path: join("/", below, relative(target, real)),
  };
}
