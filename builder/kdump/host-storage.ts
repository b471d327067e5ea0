/** What this machine knows of a dump's target: its device, what that lies on, and the file system that holds a path. */
import { existsSync, readdirSync, realpathSync, statSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { resolveInRoot } from "../../base/rooted-path.ts";
import type { Place } from "../../lib/kdump/settings.ts";
import { kernelText } from "../../lib/linux/kernel-files.ts";
import { readMountInfo } from "../../lib/linux/mount-info.ts";
import { type BlockDevice, blockDeviceOf, deviceAttribute, hardwarePath, layersOf } from "../../lib/storage/devices.ts";
import { findOnHost, probeOnHost } from "../../lib/storage/on-host.ts";
import { serialSpecOf } from "../../lib/storage/serials.ts";
import { parseDeviceSpec } from "../../lib/storage/spec.ts";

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
  const spec = parseDeviceSpec(source);
  const path = spec.tag === "NAME" ? source : `/dev/disk/by-${spec.tag.toLowerCase()}/${spec.value}`;
  if (existsSync(path)) return path;
  return spec.tag === "NAME" ? undefined : findOnHost(spec)?.path;
}

function uuidOf(device: BlockDevice): string | undefined {
  const links = "/dev/disk/by-uuid";
  return (
    probeOnHost(device).uuid ?? namesIn(links).find((name) => resolveInRoot("", join(links, name)) === device.path)
  );
}

/** `LVM`, `CRYPT`, `mpath`, `RAID` and so on; undefined for hardware. */
function kindOf(layer: string): string | undefined {
  const path = hardwarePath(layer);
  if (existsSync(`${path}/md`)) return "RAID";
  if (existsSync(`${path}/dm`)) return deviceAttribute(layer, "dm/uuid").split("-")[0] || "device mapper";
  return /\/session\d+\/target/.test(path) ? "iSCSI" : undefined;
}

/** A raw target's content says nothing of it, so it is known by its hardware. */
export function hostDevice(source: string, isRaw: boolean): HostDevice | undefined {
  const path = pathOf(source);
  const device = blockDeviceOf(path === undefined ? undefined : statSync(path));
  if (path === undefined || !device) return undefined;
  const layers = layersOf(device.name);
  const kinds = layers.map(kindOf);
  const mapped = deviceAttribute(device.name, "dm/name");
  const uuid = isRaw ? undefined : uuidOf(device);
  return {
    path,
    stableName: mapped ? `/dev/mapper/${mapped}` : uuid ? `UUID=${uuid}` : serialSpecOf(device),
    isOnLvm: kinds.includes("LVM"),
    unsupported: kinds.find((kind) => kind && kind !== "LVM"),
    isResettable: !layers.some((layer) => deviceAttribute(layer, "device/resettable") === "0"),
    drivers: [
      ...layers.flatMap((layer) => aliasesAbove(hardwarePath(layer))),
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
