/** The disks as plain data, for `listDisks` and `lsblk`. */
import { abortable } from "../../base/abortable.ts";
import { clockMs } from "../../base/clock.ts";
import { expectedCause } from "../../base/failure.ts";
import { orElse } from "../../base/or-else.ts";
import { diskWaitSeconds } from "../boot/options.ts";
import { readMountInfo } from "../linux/mount-info.ts";
import { type BlockDevice, deviceAttribute, isPseudoDisk, isRemovable, sectorSizeOf } from "../storage/devices.ts";
import { type DeviceGraph, type DeviceNode, withDeviceGraph } from "../storage/graph.ts";
import { parseDevice } from "../storage/read-device.ts";
import { activeSwaps, mountPointsOf } from "../storage/uses.ts";
import { waitForDevice } from "../storage/wait.ts";
import { doing } from "./caller.ts";

/** A disk or a partition. */
export interface Device {
  /** The kernel's name, such as `nvme0n1p1`. */
  readonly name: string;
  readonly path: string;
  /** As `lsblk` says: `disk`, `part`, `rom`, `raid1`, `lvm`, `crypt` and so on. */
  readonly type: string;
  /** In bytes. */
  readonly size: number;
  readonly isReadOnly: boolean;
  /** Oldest first. Active swap is `[SWAP]`. */
  readonly mountPoints: readonly string[];
  /** What it holds, as `blkid` says: `ext4`, `swap`, `LVM2_member` and so on. */
  readonly fsType?: string;
  readonly label?: string;
  readonly uuid?: string;
  /** These three come from the table of a partition's disk. */
  readonly partLabel?: string;
  readonly partUuid?: string;
  readonly partType?: string;
  /** The partition table that it holds, `gpt` or `dos`, and that table's id. */
  readonly ptType?: string;
  readonly ptUuid?: string;
  /** Why it could not be read. Nothing is then known of what it holds. */
  readonly error?: string;
}

export interface Disk extends Device {
  readonly model?: string;
  readonly serial?: string;
  readonly sectorSize: number;
  /** A CD, an SD card or anything on USB. */
  readonly isRemovable: boolean;
  readonly isRotational: boolean;
  /** It starts with zeros, and has neither partitions nor the signature of anything. */
  readonly isEmpty: boolean;
  readonly partitions: readonly Device[];
}

export interface ListDisksOptions {
  /** Says whether the disks that are needed are there. By default, one fixed disk is. */
  until?(disks: readonly Disk[]): boolean;
  /** How long to wait for that. The default is `mkinitramfs.wait=`, or else 10. */
  readonly waitSeconds?: number;
  readonly signal?: AbortSignal;
}

/** @internal */
export type DeviceFacts = Omit<Disk, "isEmpty" | "partitions">;

function typeOf({ name, partition }: BlockDevice): string {
  if (partition) return "part";
  if (/^md[\d_]/.test(name)) return deviceAttribute(name, "md/level") || "md";
  // The tool that made a mapping puts its own name in front of the UUID.
  if (name.startsWith("dm-"))
    return /^[a-z]+(?=\d*-)/.exec(deviceAttribute(name, "dm/uuid").toLowerCase())?.[0] ?? "dm";
  return /^loop\d/.test(name) ? "loop" : /^sr\d/.test(name) ? "rom" : "disk";
}

async function contentOf(node: DeviceNode): Promise<Partial<Device>> {
  try {
    const { type, label, uuid, partLabel, partUuid, partType, ptType, ptUuid } = await node.probe();
    return { fsType: type, label, uuid, partLabel, partUuid, partType, ptType, ptUuid };
  } catch (error) {
    return { error: expectedCause(error) };
  }
}

/** @internal Describes devices as they are now. `reads` picks among the facts that need the disk to answer. */
export function deviceDescriber(reads = { content: true, serial: true }): (node: DeviceNode) => Promise<DeviceFacts> {
  const [mounts, swaps] = [orElse([], readMountInfo), activeSwaps()];
  return async (node) => {
    const { device } = node;
    const { name, path, size, disk, partition } = device;
    return {
      name,
      path,
      type: typeOf(device),
      size,
      isReadOnly: deviceAttribute(name, "ro") === "1",
      mountPoints: swaps.includes(path) ? ["[SWAP]"] : mountPointsOf(device, mounts),
      ...(reads.content && size > 0 && (await contentOf(node))),
      model: deviceAttribute(name, "device/model") || undefined,
      serial: reads.serial && !partition ? (await node.serials())[0] : undefined,
      sectorSize: sectorSizeOf(device),
      isRemovable: isRemovable(disk),
      isRotational: deviceAttribute(disk, "queue/rotational") === "1",
    };
  };
}

async function holdsNothing(node: DeviceNode): Promise<boolean> {
  const { path, size } = node.device;
  try {
    if (!(await node.probe()).isBlank) return false;
    // A backup GPT counts too, as the partitions can be restored from it.
    const { describeSignature } = await import("../storage/formats/signatures.ts");
    return !(await node.patience.wait(() => parseDevice(path, (read) => describeSignature(read, size))));
  } catch {
    return false;
  }
}

/** @internal `nodes` are all the devices, among which the disk's partitions are found. */
export async function describeDisk(node: DeviceNode, nodes: readonly DeviceNode[]): Promise<Disk> {
  const describe = deviceDescriber();
  const own = nodes.filter(({ device }) => device.partition && device.disk === node.device.name);
  const [facts, partitions] = await Promise.all([describe(node), Promise.all(own.map(describe))]);
  return {
    ...facts,
    isEmpty: own.length === 0 && (await holdsNothing(node)),
    partitions: partitions.map(({ model, serial, sectorSize, isRemovable, isRotational, ...partition }) => partition),
  };
}

/** sysfs shows a new disk before its partitions, and reading the disk waits for those. So the list is checked after. */
async function describeAll(graph: DeviceGraph): Promise<Disk[]> {
  const nodes = graph.list();
  const disks = nodes.filter(({ device }) => !device.partition && !isPseudoDisk(device.name));
  const described = await Promise.all(disks.map((node) => describeDisk(node, nodes)));
  graph.refresh();
  const names = new Set(nodes.map(({ device }) => device.name));
  return graph.list().every(({ device }) => names.has(device.name)) ? described : describeAll(graph);
}

function hasFixedDisk(disks: readonly Disk[]): boolean {
  return disks.some(({ isRemovable }) => !isRemovable);
}

/** The machine's disks, in the order of their names. When the wait is over, those that are there are returned. */
export function listDisks(options: ListDisksOptions = {}): Promise<Disk[]> {
  const { until = hasFixedDisk, waitSeconds = diskWaitSeconds(), signal } = options;
  const end = clockMs() + waitSeconds * 1000;
  let disks: Disk[] = [];
  const list = async (graph: DeviceGraph): Promise<Disk[]> => {
    const look = async (): Promise<true | undefined> => {
      disks = await abortable(describeAll(graph), signal);
      return until(disks) || undefined;
    };
    await waitForDevice(graph, look, { deadline: () => end, signal });
    return disks;
  };
  return doing("cannot list the disks", options, () => withDeviceGraph(list));
}
