/** A guest without a disk's driver just finds nothing to boot, so `run` says beforehand what is missing. */
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { streamImage } from "../contents/stored-image.ts";
import { modulesOf } from "../kernel/modules.ts";
import type { Disk } from "./arguments.ts";

const DRIVERS: Readonly<Record<NonNullable<Disk["bus"]>, string>> = {
  nvme: "nvme",
  virtio: "virtio_blk",
  scsi: "virtio_scsi",
  sata: "ahci",
  usb: "usb-storage",
};

function isListed(list: string, driver: string): boolean {
  return existsSync(list) && readFileSync(list, "utf8").includes(`/${driver}.ko`);
}

export async function isInImage(image: string, driver: string): Promise<boolean> {
  for await (const { name } of streamImage(image)) if (`/${name}`.includes(`/${driver}.ko`)) return true;
  return false;
}

/** Nothing is known, and so nothing said, of a kernel whose modules are not beside it. */
export async function missingDiskDrivers(kernel: string, image: string, disks: readonly Disk[]): Promise<string[]> {
  const modules = disks.length > 0 ? modulesOf(kernel) : undefined;
  if (modules === undefined) return [];
  const warnings = [];
  for (const bus of new Set(disks.map((disk) => disk.bus ?? "nvme"))) {
    const driver = DRIVERS[bus];
    if (isListed(join(modules, "modules.builtin"), driver) || (await isInImage(image, driver))) continue;
    const cause = isListed(join(modules, "modules.order"), driver)
      ? `the image lacks the module ${driver}; build it with --kernel-modules ${modules}`
      : `${kernel} has no ${driver} driver; choose another bus, or another --kernel`;
    warnings.push(`the guest will see no ${bus} disk: ${cause}`);
  }
  return warnings;
}
