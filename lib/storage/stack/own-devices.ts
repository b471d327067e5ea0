/** Tells the devices that we make from those of mdadm, LVM and cryptsetup. Ours are private to the scan that made them. */
import { existsSync } from "node:fs";
import { Failure } from "../../../base/failure.ts";
import { deviceAttribute, neighboursOf } from "../devices.ts";

/** Starts the name of each of our mappings, and follows the `md_` of our arrays. */
export const OWN_PREFIX = "mkinitramfs_";

/** Whether this process or another of ours has made it. */
export function isOwnDevice(name: string): boolean {
  if (name.startsWith("dm-")) return deviceAttribute(name, "dm/name").startsWith(OWN_PREFIX);
  if (name.startsWith("loop")) return neighboursOf(name, "holders").some(isOwnDevice);
  return name.startsWith(`md_${OWN_PREFIX}`);
}

/** Where udev runs, it would take our devices for new disks, and have the real tools open them for writing. */
export function refuseBesideUdev(): void {
  if (existsSync("/run/udev/control"))
    throw new Failure("REFUSED", "where udev runs, that is left to the system's own tools");
}
