/** Tells whether one of the firmware's hardware paths leads to a disk. */
import { type DevicePath, nodesOf, type PathNode } from "./device-path.ts";

/** Where a device is plugged in, in the firmware's terms. Ports count from 0. */
export interface Address {
  /** ACPI's number for its PCI root. Undefined if that is unknown, or if the machine has only one. */
  readonly root?: number;
  /** The bridges and then the controller, each as `DEVICE.FUNCTION` in decimal. */
  readonly pci: readonly string[];
  readonly namespace?: number;
  readonly ataPort?: number;
  /** `isCertain` is false behind a RAID or SAS controller, whose driver may number disks unlike its firmware. */
  readonly scsi?: {
    readonly channel: number;
    readonly target: number;
    readonly lun: number;
    readonly isCertain: boolean;
  };
  /** For the controller and then for each hub, the numbers that the firmware may give the port. */
  readonly usbPorts?: readonly (readonly number[])[];
}

/** `controller` says that the path leads to the device's controller, and that the rest cannot be compared. */
export type Fit = "exact" | "controller" | undefined;

/** Whether the path names a controller on PCI, and not a network card. */
export function isHardwarePath(path: DevicePath): boolean {
  return nodesOf(path, "pci").length > 0 && nodesOf(path, "network").length === 0;
}

export function leadsToController(path: DevicePath, { root, pci }: Address): boolean {
  const uid = nodesOf(path, "pci root")[0]?.uid;
  const steps = nodesOf(path, "pci").map((node) => `${node.device}.${node.function}`);
  return isHardwarePath(path) && steps.join() === pci.join() && (root ?? uid) === (uid ?? root);
}

function agrees(node: PathNode, { namespace, ataPort, scsi }: Address): boolean {
  if (node.kind === "nvme") return node.namespace === namespace;
  if (node.kind === "ide") return node.channel === ataPort && node.drive === scsi?.target;
  if (node.kind === "sata") return node.port === ataPort && (node.multiplierPort ?? 0) === scsi?.channel;
  if (node.kind === "scsi") return node.target === scsi?.target && node.lun === scsi.lun;
  return node.kind !== "unit" || node.lun === scsi?.lun;
}

export function fitOf(path: DevicePath, address: Address): Fit {
  if (!leadsToController(path, address)) return undefined;
  const { usbPorts = [], scsi } = address;
  const ports = nodesOf(path, "usb");
  if (ports.length !== usbPorts.length || !ports.every(({ port }, index) => usbPorts[index]?.includes(port)))
    return undefined;
  if (path.every((node) => agrees(node, address))) return "exact";
  return scsi?.isCertain === false ? "controller" : undefined;
}
