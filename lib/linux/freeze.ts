import { syscall } from "./syscall.ts";

const FIFREEZE = 0xc0045877;
const FITHAW = 0xc0045878;

/** Writes out the file system that holds an open file, and makes all its writers wait. FAT, for one, cannot do that. */
export function freeze(fd: number): void {
  syscall("ioctl", fd, FIFREEZE, 0);
}

export function thaw(fd: number): void {
  syscall("ioctl", fd, FITHAW, 0);
}
