/** `mkinitramfs/boot`: the parts of the `boot` command, for a program that chooses the entry itself. */
export { type BootOptions, bootEntry } from "./policy/boot-entry.ts";
export type { DiskEntry } from "./policy/disk-entry.ts";
export { type ScanOptions, type ScanResult, scanDisks } from "./policy/scan-disks.ts";
