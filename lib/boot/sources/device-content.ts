/** What a scan makes of the content of one device, be it a partition or a logical volume. */
import { SYSTEM_PARTITION } from "../../storage/formats/partition-types.ts";
import type { DeviceNode } from "../../storage/graph.ts";
import type { Probe } from "../../storage/probe.ts";
import { humanSize } from "../../text/size.ts";

/** These hold no system, and hide none. */
const HARMLESS = /^(swap|swsuspend|jbd|xfs_external_log)$/;

/** The EFI system partition on GPT and on MBR, and GRUB's BIOS boot partition. */
const LOADER_PARTITIONS = [SYSTEM_PARTITION, "0xef", "21686148-6449-6e6f-744e-656564454649"];

export function isWorthMounting({ isUnmountable, isBlank }: Probe): boolean {
  return !isUnmountable && !isBlank;
}

/** Whether it is a member of something that the stack opens. */
export function isContainer({ type }: Probe): boolean {
  return type === "linux_raid_member" || type === "LVM2_member" || type === "crypto_LUKS";
}

/** Whether firmware would find a loader on the disk that this device is, or is a partition of. */
export function showsLoader({ hasGrub, partType = "", front }: Probe): boolean {
  return Boolean(hasGrub ?? front?.hasGrub) || LOADER_PARTITIONS.includes(partType);
}

export function summaryOf(probe: Probe): string {
  const { type = probe.ptType ?? (probe.isBlank ? "blank" : "unknown content"), label, uuid } = probe;
  return [type, label && `LABEL=${label}`, uuid && `UUID=${uuid}`].filter(Boolean).join("  ");
}

/** A line of the device list. */
export function deviceLine(
  name: string,
  size: number | undefined,
  notes: readonly (string | false | undefined)[],
): string {
  const shown = size === undefined ? "" : humanSize(size);
  return `${`${name} `.padEnd(12)}${shown.padStart(6)}  ${notes.filter(Boolean).join("  ")}`.trimEnd();
}

/** Says so if the device has the mark of something that may hide a system, and that we do not open. */
export async function secretIn(node: DeviceNode, probe: Probe): Promise<string | undefined> {
  if (probe.type && !probe.isUnmountable) return undefined;
  try {
    const type = probe.type ?? (await node.signature());
    return type && !HARMLESS.test(type) ? `${probe.device} holds ${type}, which is not opened` : undefined;
  } catch {
    return `${probe.device} cannot be read`;
  }
}
