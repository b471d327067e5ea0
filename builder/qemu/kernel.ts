/** Finds a kernel to boot an image with. */
import { accessSync, constants, readdirSync } from "node:fs";
import { release } from "node:os";
import { Failure, failingAs, failureOf } from "../../base/failure.ts";
import { withFileReader } from "../../base/random-access.ts";
import { hasApt } from "../apt.ts";
import { type Architecture, debianName, hostArchitecture } from "../architecture.ts";
import { debianKernel, genericKernel } from "../kernel/debian.ts";
import { DEBIAN_KERNEL } from "../options/table.ts";
import { step } from "../progress.ts";

/** The mark in each architecture's boot header, and its offset. */
const MARKS: Readonly<Record<Architecture, readonly [string, number]>> = {
  x64: ["HdrS", 0x202],
  arm64: ["ARM\x64", 0x38],
};

function isReadable(path: string): boolean {
  try {
    accessSync(path, constants.R_OK);
    return true;
  } catch {
    return false;
  }
}

/** The running kernel, else the newest. Some distributions let only root read them. */
function hostKernel(): string | undefined {
  const installed = isReadable("/boot") ? readdirSync("/boot").filter((name) => name.startsWith("vmlinuz-")) : [];
  const newestFirst = installed
    .sort((a, b) => b.localeCompare(a, "en", { numeric: true }))
    .map((name) => `/boot/${name}`);
  return [`/boot/vmlinuz-${release()}`, `/lib/modules/${release()}/vmlinuz`, ...newestFirst].find(isReadable);
}

function checkKernel(kernel: string, architecture: Architecture): void {
  const start = failingAs(`cannot read the kernel ${kernel}`, () =>
    withFileReader(kernel, (read) => read(0, 1024).toString("latin1")),
  );
  const [its] = Object.entries(MARKS).find(([, [mark, offset]]) => start.startsWith(mark, offset)) ?? [architecture];
  if (its !== architecture) {
    throw new Failure("WRONG_ARCHITECTURE", `${kernel} is a kernel for ${its}, but the image is for ${architecture}`);
  }
}

export async function findKernel(given: string | undefined, architecture: Architecture): Promise<string> {
  if (given === DEBIAN_KERNEL) return genericKernel(architecture);
  if (given !== undefined) checkKernel(given, architecture);
  const found = given ?? (architecture === hostArchitecture() ? hostKernel() : undefined);
  if (found !== undefined) return found;
  if (!hasApt()) throw new Failure("NOT_FOUND", `found no kernel for ${architecture} in /boot; give one with --kernel`);
  try {
    return (await step("downloading Debian's kernel", () => debianKernel(`cloud-${debianName(architecture)}`))).kernel;
  } catch (error) {
    throw failureOf("found no kernel in /boot, and cannot download Debian's; give one with --kernel", error);
  }
}
