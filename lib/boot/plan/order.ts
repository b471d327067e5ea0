/** The order in which a machine tries its ways of booting, as `mkinitramfs.order=` gives it. */
import { kernelArgument } from "../../linux/kernel-arguments.ts";
import type { Report } from "../../loaders/entry.ts";
import { type DeviceSpec, parseDeviceSpec } from "../../storage/spec.ts";

/** A step that `yields` does not boot unattended while a fixed disk may hold a system. */
export type DiskStep =
  | { readonly kind: "fixed" | "removable"; readonly yields?: boolean }
  | { readonly kind: "device"; readonly spec: DeviceSpec; readonly yields?: false };

export type Step = DiskStep | { readonly kind: "net"; readonly yields?: boolean };

const ARGUMENT = "mkinitramfs.order";
const FIXED: DiskStep = { kind: "fixed" };
const USUAL_DISKS: readonly DiskStep[] = [FIXED, { kind: "removable", yields: true }];
export const USUAL_ORDER: readonly Step[] = [...USUAL_DISKS, { kind: "net", yields: true }];
/** A bare word must look like this to be taken for a device, and not for a mistake. */
const KERNEL_NAME = /^(\/dev\/.+|(sd|vd|hd|xvd|dasd)[a-z]+\d*|(nvme|mmcblk|pmem|sr|fd|md|dm-)\d[\dnp]*)$/;

function stepsOf(word: string, listsRemovable: boolean): readonly Step[] | undefined {
  const name = word.toLowerCase();
  if (name === "disk") return listsRemovable ? [FIXED] : USUAL_DISKS;
  if (name === "removable") return [{ kind: "removable" }];
  if (name === "net" || name === "network") return [{ kind: "net" }];
  const spec = parseDeviceSpec(word.replace(/^[a-z]+=/i, (tag) => tag.toUpperCase()));
  const isDevice = spec.tag === "NAME" ? KERNEL_NAME.test(word) : spec.value !== "";
  return isDevice ? [{ kind: "device", spec }] : undefined;
}

/**
 * A mistake must not keep the machine from booting, so the usual order then stands in. But where the list names a
 * device, only the mistake is left out, as the usual order would boot the disks that it was meant to exclude.
 */
export function bootOrder(kernelArguments: string, report?: Report): readonly Step[] {
  const text = kernelArgument(ARGUMENT, kernelArguments);
  if (text === undefined) return USUAL_ORDER;
  if (text.toLowerCase() === "none") return [];
  const words = text.split(",");
  const listsRemovable = words.some((word) => word.toLowerCase() === "removable");
  const parsed = words.map((word) => stepsOf(word, listsRemovable));
  const steps = [...new Set(parsed.flatMap((each) => each ?? []))];
  if (!parsed.includes(undefined)) return steps;
  const namesDevices = steps.some(({ kind }) => kind === "device");
  const mistake = `${ARGUMENT} takes a list of disk, removable, net and device names, or none, not "${words[parsed.indexOf(undefined)]}"`;
  report?.(`${mistake}; ${namesDevices ? "leaving that out" : "using the usual order"}`);
  return namesDevices ? steps : USUAL_ORDER;
}

export function isDiskStep(step: Step): step is DiskStep {
  return step.kind !== "net";
}

/** The disks that may boot when they are asked for outright: by the `boot` command, or by a server's `LOCALBOOT`. */
export function diskStepsOf(order: readonly Step[]): readonly DiskStep[] {
  return order.some(isDiskStep) ? order.filter(isDiskStep) : USUAL_DISKS;
}
