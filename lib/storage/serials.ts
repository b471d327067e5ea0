/** The serial numbers of disks. Some drivers ask the disk each time, so reading one may block. */
import { constants } from "node:fs";
import { dirname } from "node:path/posix";
import { withFile } from "../linux/blocking/files.ts";
import { type BlockDevice, deviceAttribute, hardwarePath } from "./devices.ts";

/** The files under a disk in sysfs whose text no other disk shares. */
const UNIQUE = ["wwid", "device/wwid", "serial"];
/** SCSI's page of the unit serial number, which has this many bytes in front of the text. */
const VPD = { FILE: "device/vpd_pg80", HEADER: 4 } as const;
const PAGE = 4096;

/** The directory of the USB device that a disk belongs to. */
function usbDeviceOf(path: string): string[] {
  const [usbInterface] = /^.*\/usb\d+\/.*?:\d+\.\d+(?=\/)/.exec(path) ?? [];
  return usbInterface ? [dirname(usbInterface)] : [];
}

/** The number that is printed on the disk comes first, and its world-wide name last. */
export async function readSerials(disk: string): Promise<string[]> {
  const path = hardwarePath(disk);
  const files = [
    ...["serial", "device/serial", VPD.FILE].map((file) => `${path}/${file}`),
    ...usbDeviceOf(path).map((usb) => `${usb}/serial`),
    ...["wwid", "device/wwid"].map((file) => `${path}/${file}`),
  ];
  const serials = [];
  for (const file of path ? files : []) {
    const bytes = await withFile(file, constants.O_RDONLY, (open) => open.read(0, PAGE)).catch(() => Buffer.alloc(0));
    serials.push(bytes.toString("latin1", file.endsWith(VPD.FILE) ? VPD.HEADER : 0).replace(/^[\s\0]+|[\s\0]+$/g, ""));
  }
  return serials.filter(Boolean);
}

/** For the builder: a name that holds in another kernel too, where `sdb` may be another disk. Some disks have none. */
export function serialSpecOf({ disk, partition = 0 }: BlockDevice): string | undefined {
  const serial = UNIQUE.map((file) => deviceAttribute(disk, file)).find(Boolean);
  return serial && `SERIAL=${serial}:${partition}`;
}
