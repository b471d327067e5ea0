/** Chooses the capture kernel and finds its files, in the places where kdump-utils looks. */
import { existsSync } from "node:fs";
import { release } from "node:os";
import { join } from "node:path";
import { orElse } from "../../base/or-else.ts";
import { kernelArgument } from "../../lib/linux/kernel-arguments.ts";
import { kernelText } from "../../lib/linux/kernel-files.ts";
import { namesIn } from "./host-storage.ts";
import type { Sysconfig } from "./sysconfig.ts";

const BOOT_FOLDERS = ["/boot", "/boot/efi", "/efi", "/"];
const OSTREE = "/boot/ostree";

export function moduleFolderOf(version: string): string {
  const [usual, merged] = [`/lib/modules/${version}`, `/usr/lib/modules/${version}`];
  return !existsSync(usual) && existsSync(merged) ? merged : usual;
}

/** A debug kernel needs far more memory than is usually reserved, so its plain twin is preferred. */
export function captureVersion({ KDUMP_KERNELVER }: Sysconfig): string {
  const plain = release().replace(/[+-]debug$/, "");
  return KDUMP_KERNELVER || (existsSync(`${moduleFolderOf(plain)}/modules.dep`) ? plain : release());
}

/** The paths at which a version's kernel may lie, the preferred first. */
export function kernelPaths(version: string, { KDUMP_BOOTDIR, KDUMP_IMG, KDUMP_IMG_EXT = "" }: Sysconfig): string[] {
  const image = KDUMP_IMG || "vmlinuz";
  const machine = kernelText("/etc/machine-id");
  const names = [`${image}-${version}${KDUMP_IMG_EXT}`, `${machine}/${version}/${image}`];
  // A file of another name stands in only if no particular one was asked for.
  const isUsual = image === "vmlinuz" && KDUMP_IMG_EXT === "";
  if (isUsual) {
    // GRUB puts its name for the disk, such as `(hd0,gpt2)`, in front of the path.
    const booted = kernelArgument("BOOT_IMAGE")?.replace(/^\(.*?\)/, "");
    if (booted?.endsWith(`-${version}`)) names.unshift(booted);
    names.push(`Image-${version}`, `${machine}/${version}/linux`, `EFI/Linux/${machine}-${version}.efi`);
  }
  const given = KDUMP_BOOTDIR?.match(/\S+/g);
  const folders = given ?? [...BOOT_FOLDERS, ...orElse([], () => namesIn(OSTREE)).map((name) => join(OSTREE, name))];
  const paths = folders.flatMap((folder) => names.map((name) => join(folder, name)));
  return isUsual && !given ? [...paths, `${moduleFolderOf(version)}/vmlinuz`] : paths;
}
