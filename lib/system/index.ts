/** `mkinitramfs/system`. Any Node can import it, but most of the functions need the pinned runtime when they run. */
export { type KernelArgument, kernelArgument, kernelArguments } from "../linux/kernel-arguments.ts";
export { type DhcpOptions, dhcp, type InterfaceSettings } from "./dhcp.ts";
export { type Device, type Disk, type ListDisksOptions, listDisks } from "./disks.ts";
export { download } from "./download.ts";
export { type MachineIdentity, machineIdentity } from "./identity.ts";
export { type Mount, type MountOptions, mount } from "./mount.ts";
export { powerOff, reboot } from "./reboot.ts";
export { type RunOptions, type RunResult, run } from "./run.ts";
export type { DownloadOptions, Progress } from "./transfer.ts";
export { type ImageSource, type WriteImageOptions, writeImage } from "./write-image.ts";
