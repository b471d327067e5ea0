/** What a unified image, a disk or an ISO has around its archive, as `inspect` shows and compares it. */
import { printable } from "../../base/printable.ts";
import type { Architecture } from "../architecture.ts";
import type { FirmwareFormat, FirmwareImage } from "../contents/firmware-image.ts";
import { isSameContent } from "../digest.ts";
import type { Difference } from "./entries.ts";

export interface Wrapper {
  readonly format: FirmwareFormat;
  readonly arch: Architecture;
  readonly kernelVersion: string | undefined;
  readonly kernelSize: number;
  readonly cmdline: string;
  readonly signed: boolean;
}

export function wrapperOf({ format, arch, kernel, kernelVersion, cmdline, isSigned }: FirmwareImage): Wrapper {
  return { format, arch, kernelVersion, kernelSize: kernel.size, cmdline, signed: isSigned };
}

export function wrapperLines({ format, arch, kernelVersion, kernelSize, cmdline, signed }: Wrapper): string[] {
  return [
    `Format:       ${format}, for ${arch}`,
    `Kernel:       ${kernelVersion ?? "of no stated version"}, ${kernelSize} bytes`,
    `Command line: ${cmdline}`,
    `Signed:       ${signed ? "yes" : "no"}`,
    "",
  ].map(printable);
}

/** The format does not count, so a disk is the same as the unified image on it. */
export async function wrapperDifferences(before: FirmwareImage, after: FirmwareImage): Promise<Difference[]> {
  const change = (a: unknown, b: unknown): string[] => (a === b ? [] : [`${a} -> ${b}`]);
  const isSameKernel = await isSameContent(before.kernel, after.kernel);
  const details = {
    "(kernel)": isSameKernel ? [] : [...change(before.kernelVersion ?? "?", after.kernelVersion ?? "?"), "content"],
    "(command line)": change(`"${before.cmdline}"`, `"${after.cmdline}"`),
    "(signed)": change(before.isSigned ? "yes" : "no", after.isSigned ? "yes" : "no"),
  };
  return Object.entries(details).flatMap(([name, found]) =>
    found.length > 0 ? { name, change: "changed", details: found } : [],
  );
}
