/** The addresses of this machine's disks and controllers, from the kernel's tree of hardware. */
import { existsSync, readdirSync, realpathSync } from "node:fs";
import { orElse } from "../../base/or-else.ts";
import { kernelText } from "../linux/kernel-files.ts";
import { startingModules } from "../modules/starting.ts";
import { controllerPath, deviceAttribute } from "../storage/devices.ts";
import type { DevicePath } from "./device-path.ts";
import { type Address, fitOf, leadsToController } from "./disk-address.ts";

/** The PCI classes of storage, USB and SD controllers. */
const DISK_CONTROLLER = /^0x(01|0c03|0805)/;
const SCSI_DISK = "0";

function namesIn(directory: string): string[] {
  return orElse([], () => readdirSync(directory));
}

function devicesOn(bus: string): string[] {
  const directory = `/sys/bus/${bus}/devices`;
  return namesIn(directory).flatMap((name) => orElse([], () => [realpathSync.native(`${directory}/${name}`)]));
}

/** Some firmware gives its only root one number in ACPI and another in its paths, so that one is not compared. */
function rootOf(path: string): number | undefined {
  const [root] = /^.*?\/pci[\da-f]+:[\da-f]{2}/.exec(path) ?? [];
  const isOneOfSeveral = namesIn("/sys/devices").filter((name) => name.startsWith("pci")).length > 1;
  const uid = root && isOneOfSeveral ? kernelText(`${root}/firmware_node/uid`) : "";
  return /^\d+$/.test(uid) ? Number(uid) : undefined;
}

/**
 * Linux shows an xHCI controller as two hubs, for USB 2 and USB 3, and numbers the ports of each from 1. The firmware
 * numbers them all in one row, and sysfs does not tell which kind comes first.
 */
function usbPortsOf(path: string): number[][] | undefined {
  const [, controller, hub, chain] = /^(.*)\/(usb\d+)\/(?:.*\/)?\d+-([\d.]+):\d+\.\d+\//.exec(path) ?? [];
  if (!controller || !chain) return undefined;
  const [first = 0, ...rest] = chain.split(".").map((port) => Number(port) - 1);
  const otherHubs = namesIn(controller).filter((name) => /^usb\d+$/.test(name) && name !== hub);
  const shifted = otherHubs.map((name) => first + Number(kernelText(`${controller}/${name}/maxchild`)));
  return [[first, ...shifted], ...rest.map((port) => [port])];
}

function addressAt(path: string): Address {
  // A domain of five digits is the inside of Intel's VMD, which the firmware takes for one controller.
  const pci = [...path.matchAll(/\/[\da-f]{4}:[\da-f]{2}:([\da-f]{2})\.(\d)(?=\/|$)/g)];
  const [ata, port] = /^.*\/(ata\d+)(?=\/)/.exec(path) ?? [];
  const [unit, channel, target, lun] = /\/\d+:(\d+):(\d+):(\d+)(?=\/|$)/.exec(path) ?? [];
  const isCertain = /\/(ata|usb|virtio)\d+\//.test(path);
  return {
    root: rootOf(path),
    pci: pci.map(([, device = "", number]) => `${Number.parseInt(device, 16)}.${number}`),
    ataPort: ata ? Number(kernelText(`${ata}/ata_port/${port}/port_no`)) - 1 : undefined,
    scsi: unit ? { channel: Number(channel), target: Number(target), lun: Number(lun), isCertain } : undefined,
    usbPorts: usbPortsOf(path),
  };
}

export function addressOfDisk(disk: string): Address {
  return { ...addressAt(controllerPath(disk)), namespace: Number(deviceAttribute(disk, "nsid")) || undefined };
}

/** Whether a disk may yet appear at a hardware path: its controller has a driver, and no CD drive is in its place. */
export function mayGetDisk(path: DevicePath): boolean {
  const controller = devicesOn("pci").find((each) => leadsToController(path, addressAt(each)));
  if (!controller || !DISK_CONTROLLER.test(kernelText(`${controller}/class`))) return false;
  if (!existsSync(`${controller}/driver`)) return startingModules().length > 0;
  const isNoDisk = (device: string): boolean => ![SCSI_DISK, ""].includes(kernelText(`${device}/type`));
  return !devicesOn("scsi").some((device) => isNoDisk(device) && fitOf(path, addressAt(device)) === "exact");
}
