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
const USUAL_ORDER: readonly Step[] = [...USUAL_DISKS, { kind: "net", yields: true }];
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
 * A mistake must not keep the machine from booting, so the usual order then stands in. But that would boot the disks
 * that a list of devices was meant to exclude. In such a list the mistake names no disk, and what follows it yields.
 */
export function bootOrder(kernelArguments: string, report?: Report): readonly Step[] {
  const text = kernelArgument(ARGUMENT, kernelArguments);
  if (text === undefined) return USUAL_ORDER;
  if (text.toLowerCase() === "none") return [];
  const words = text.split(",");
  const listsRemovable = words.some((word) => word.toLowerCase() === "removable");
  const parsed = words.map((word) => stepsOf(word, listsRemovable));
  const mistake = words[parsed.indexOf(undefined)];
  const nothing = (value = ""): DiskStep => ({ kind: "device", spec: { tag: "NAME", value } });
  const steps = [...new Set(parsed.flatMap((each, index) => each ?? nothing(words[index])))];
  if (mistake === undefined) return steps;
  const namesDevices = text.includes("=") || parsed.some((each) => each?.[0]?.kind === "device");
  const complaint = `${ARGUMENT} takes a list of disk, removable, net and device names, or none, not "${mistake}"`;
  report?.(`${complaint}; ${namesDevices ? "leaving that out" : "using the usual order"}`);
  if (!namesDevices) return USUAL_ORDER;
  return steps.map((step) => (step.kind === "net" || step.kind === "removable" ? { ...step, yields: true } : step));
}

export function isDiskStep(step: Step): step is DiskStep {
  return step.kind !== "net";
}

/** The disks that may boot when they are asked for outright: by the `boot` command, or by a server's `LOCALBOOT`. */
export function diskStepsOf(order: readonly Step[]): readonly DiskStep[] {
  return order.some(isDiskStep) ? order.filter(isDiskStep) : USUAL_DISKS;
}
