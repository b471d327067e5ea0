/** What the name of an EFI program says of it. */

export const WINDOWS_BOOT_MANAGER = "/EFI/Microsoft/Boot/bootmgfw.efi";

/** The loaders whose configs we read, and what Linux distributions put in front of them. */
const LINUX_LOADER = /\/(shim|grub|systemd-boot|syslinux|preloader|fb(x64|aa64)|boot(x64|aa64))[^/]*$/i;
/** fwupd's program, which does nothing unless the system has prepared an update. */
const UPDATER = /fwup/i;

/** Firmware ignores the case of letters, as FAT does. */
export function isSamePath(one: string | undefined, other: string): boolean {
  return one?.toLowerCase() === other.toLowerCase();
}

export function isWindows(path: string | undefined): boolean {
  return isSamePath(path, WINDOWS_BOOT_MANAGER);
}

export function isLinuxLoader(path: string): boolean {
  return LINUX_LOADER.test(path);
}

export function isUpdater(path: string): boolean {
  return UPDATER.test(path);
}
