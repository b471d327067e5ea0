/** What the kernel shows of a device's use, even to those who may not open it. The builder may use this too. */
import { orElse } from "../../base/or-else.ts";
import { kernelText } from "../linux/kernel-files.ts";
import { type MountInfo, readMountInfo } from "../linux/mount-info.ts";
import { unescapeOctal } from "../linux/mount-table.ts";
import { type BlockDevice, deviceAttribute, neighboursOf } from "./devices.ts";

/** Oldest first. btrfs gives its mounts numbers of its own, so the path counts too. */
export function mountPointsOf({ name, path }: BlockDevice, mounts: readonly MountInfo[]): string[] {
  const numbers = deviceAttribute(name, "dev");
  return mounts.filter(({ device, source }) => device === numbers || source === path).map(({ target }) => target);
}

export function activeSwaps(): string[] {
  return (kernelText("/proc/swaps").match(/^\/\S+/gm) ?? []).map(unescapeOctal);
}

/** Completes a sentence about the device, such as `is mounted on /mnt`. Undefined if no use shows. */
export function useOf(device: BlockDevice): string | undefined {
  const [target] = mountPointsOf(device, orElse([], readMountInfo));
  if (target) return `is mounted on ${target}`;
  if (activeSwaps().includes(device.path)) return "is in use as swap";
  const [holder] = neighboursOf(device.name, "holders");
  return holder && `is part of ${holder}`;
}
