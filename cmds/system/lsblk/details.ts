/** The facts that only `lsblk` shows. One that cannot be read is left out. */
import { blockingCall } from "../../../lib/linux/blocking/call.ts";
import { statfs } from "../../../lib/linux/file-calls.ts";
import { deviceAttribute, hardwarePath } from "../../../lib/storage/devices.ts";
import { versionOf } from "../../../lib/storage/formats/versions.ts";
import type { DeviceNode } from "../../../lib/storage/graph.ts";
import { parseDevice } from "../../../lib/storage/read-device.ts";
import type { DeviceFacts } from "../../../lib/system/disks.ts";

/** In bytes. */
export interface Space {
  readonly size: number;
  readonly used: number;
  readonly available: number;
}

/** What shows each in a disk's place in the tree of hardware. A disk in a USB case is on USB, whatever it is inside. */
const TRANSPORTS = Object.entries({
  usb: /\/usb\d+\//,
  iscsi: /\/session\d+\//,
  fc: /\/rport-/,
  sas: /\/end_device-/,
  nvme: /\/nvme\d+n\d+/,
});

export function transportOf({ name }: DeviceFacts): string | undefined {
  const path = hardwarePath(name);
  const [transport] = TRANSPORTS.find(([, pattern]) => pattern.test(path)) ?? [];
  if (deviceAttribute(name, "partition")) return transport === "nvme" ? transport : undefined;
  const host = /\/ata\d+\/(host\d+)\//.exec(path)?.[1];
  if (transport || !host) return transport;
  return /ahci|sata/.test(deviceAttribute(name, `device/../../scsi_host/${host}/proc_name`)) ? "sata" : "ata";
}

/** A partition has its disk's. SCSI's names are written as udev writes them. */
export function worldWideName({ name }: DeviceFacts): string | undefined {
  const disk = deviceAttribute(name, "partition") ? "../" : "";
  const scsi = /^naa\.(\w+)/.exec(deviceAttribute(name, `${disk}device/wwid`))?.[1];
  return scsi ? `0x${scsi}` : deviceAttribute(name, `${disk}wwid`) || undefined;
}

export async function readVersion(node: DeviceNode, { fsType, path }: DeviceFacts): Promise<string | undefined> {
  if (!fsType) return undefined;
  return node.patience.wait(() => parseDevice(path, (read) => versionOf(fsType, read))).catch(() => undefined);
}

/** Only a mounted file system tells its space. */
export async function readSpace(node: DeviceNode, { mountPoints }: DeviceFacts): Promise<Space | undefined> {
  const directory = mountPoints.findLast((point) => point.startsWith("/"));
  if (!directory) return undefined;
  const status = Buffer.alloc(statfs.size);
  try {
    await node.patience.wait(() => blockingCall(["statfs", directory, status]));
  } catch {
    return undefined;
  }
  const { blocks, freeBlocks, availableBlocks, fragmentSize } = statfs.read(status);
  const bytes = (count: bigint): number => Number(count) * fragmentSize;
  return { size: bytes(blocks), used: bytes(blocks - freeBlocks), available: bytes(availableBlocks) };
}
