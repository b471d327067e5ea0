/** Where each loader keeps its configs, likeliest first. Apart from the loaders, so that looking does not load them. */
import { resolve } from "node:path/posix";
import { kernelArgument } from "../linux/kernel-arguments.ts";
import type { Scan } from "./entry.ts";
import type { FileSource } from "./file-source.ts";

const GRUB_DIRECTORIES = ["/boot/grub2", "/boot/grub", "/grub2", "/grub"];
const SYSLINUX_DIRECTORIES = [
  ...["/boot/extlinux", "/extlinux", "/boot/isolinux", "/isolinux", "/boot/syslinux", "/syslinux", "/boot", ""],
  "/boot/x86_64/loader",
];

/** Where `loader/` and `EFI/Linux/` may lie. */
export const BLS_ROOTS = ["", "/boot", "/efi", "/boot/efi"];

export type Locations = (source: FileSource, scan: Scan) => Promise<string[]> | string[];

function pathsIn(directories: readonly string[], ...names: string[]): string[] {
  return directories.flatMap((directory) => names.map((name) => `${directory}/${name}`));
}

/** The directories under `EFI`, vendors' before the removable-media one, as firmware tries them. */
export async function efiDirectories(source: FileSource): Promise<string[]> {
  const paths = [];
  for (const parent of ["/EFI", "/boot/efi/EFI", "/boot/EFI", "/efi/EFI"]) {
    const names = (await source.list?.(parent)) ?? [];
    const isFallback = (name: string): number => Number(name.toUpperCase() === "BOOT");
    for (const name of names.toSorted((a, b) => isFallback(a) - isFallback(b))) paths.push(`${parent}/${name}`);
  }
  return paths;
}

export const kexecLoaderConfigs: Locations = (_, { kernelArguments }) =>
  ["kexec-loader.conf", "kxloader.cfg"].map((name) =>
    resolve("/", kernelArgument("rootdir", kernelArguments) ?? "", name),
  );

export const esxiConfigs: Locations = () => ["/boot.cfg", "/efi/boot/boot.cfg"];

/** A volume may have configs for both kinds of firmware. Those for this machine's come first. */
export const grubConfigs: Locations = async (source, { isEfi }) => {
  const efi = await efiDirectories(source);
  return pathsIn([...(isEfi ? [...efi, ...GRUB_DIRECTORIES] : [...GRUB_DIRECTORIES, ...efi]), "/boot", ""], "grub.cfg");
};

/** The config that a live image offers to another GRUB. */
export const grubLoopbackConfigs: Locations = () => pathsIn(GRUB_DIRECTORIES, "loopback.cfg");

export const grubLegacyConfigs: Locations = async (source) =>
  pathsIn(["/boot/grub", "/grub", "", ...(await efiDirectories(source))], "menu.lst", "grub.conf");

export const blsDirectories: Locations = () => pathsIn(BLS_ROOTS, "loader", "EFI/Linux");

export const syslinuxConfigs: Locations = async (source) => [
  ...pathsIn(SYSLINUX_DIRECTORIES, "extlinux.conf", "isolinux.cfg", "syslinux.cfg"),
  ...pathsIn(await efiDirectories(source), "syslinux.cfg"),
];

/** The modules of syslinux that boot a local disk. */
export const CHAIN_LOADER = /(^|[/)])(chain|localboot)\.c32$/i;
