/** The kernel of an image that firmware starts, and the drivers that go with it. */
import { Failure, failingAs, failureOf } from "../../base/failure.ts";
import { readPe } from "../../base/pe.ts";
import { bufferReader } from "../../base/random-access.ts";
import { hasKernel } from "../../base/unified-image.ts";
import { identifyKernel } from "../../lib/kexec/format.ts";
import { readBzImage } from "../../lib/kexec/x86/bzimage.ts";
import { zbootPayload } from "../../lib/kexec/zboot.ts";
import { hasApt } from "../apt.ts";
import { type Architecture, chosenArchitecture, debianName } from "../architecture.ts";
import { debianKernel } from "../kernel/debian.ts";
import { type KernelFile, readKernel, releaseOf } from "../kernel/file.ts";
import { modulesOf } from "../kernel/modules.ts";
import { ModuleFolder } from "../modules/folder.ts";
import type { BuildOptions } from "../options/resolve.ts";
import { DEBIAN_KERNEL, type InitramfsOptions } from "../options/table.ts";
import { step } from "../progress.ts";
import { requireMachine } from "./efi-machines.ts";

export interface EfiKernel extends KernelFile {
  readonly release: string | undefined;
}

/** The generic one, because the cloud kernel has no drivers for real disks and keyboards. */
async function fetchKernel(architecture: Architecture): Promise<string> {
  try {
    if (!hasApt()) throw new Failure("UNSUPPORTED", "that needs apt-get and dpkg-deb");
    return (await step("downloading Debian's kernel", () => debianKernel(debianName(architecture)))).kernel;
  } catch (error) {
    throw failureOf(`--kernel ${DEBIAN_KERNEL}: cannot download Debian's kernel`, error);
  }
}

function checkKernel(bytes: Buffer, architecture: Architecture): void {
  const pe = readPe(bufferReader(bytes));
  if (pe && hasKernel(pe.sections)) throw new Failure("BAD_INPUT", "it is a unified image, not a bare kernel");
  if (pe) requireMachine(pe, architecture);
  if (!zbootPayload(bytes) && identifyKernel(bytes, ["bzImage", "Image"], architecture) === "bzImage")
    readBzImage(bytes);
  if (!pe) throw new Failure("UNSUPPORTED", "UEFI cannot start it, because it was built without CONFIG_EFI_STUB");
  if (pe.sections.some(({ offset, size }) => offset + size > bytes.length))
    throw new Failure("TRUNCATED", "it is cut short");
}

async function readEfiKernel(path: string, architecture: Architecture): Promise<EfiKernel> {
  const kernel = await readKernel(path);
  failingAs(`cannot use the kernel ${path}`, () => checkKernel(kernel.bytes, architecture));
  return { ...kernel, release: await releaseOf(kernel) };
}

/** Settles the kernel, and packs its own drivers unless others are named: without them it would find no disk. */
export async function withKernelAndDrivers(wanted: InitramfsOptions): Promise<InitramfsOptions> {
  if (!wanted.kernel) {
    const remedy = `give --kernel FILE, or --kernel ${DEBIAN_KERNEL} to download Debian's`;
    throw new Failure("USAGE", `the format ${wanted.format} holds a kernel: ${remedy}`);
  }
  const architecture = chosenArchitecture(wanted.arch);
  const kernel = wanted.kernel === DEBIAN_KERNEL ? await fetchKernel(architecture) : wanted.kernel;
  const kernelModules = wanted.kernelModules ?? modulesOf(kernel, (await readEfiKernel(kernel, architecture)).release);
  return { ...wanted, kernel, kernelModules };
}

/** Refuses a kernel that firmware cannot start, and drivers that it could not load. */
export async function kernelOf({ kernel: path = "", kernelModules, architecture }: BuildOptions): Promise<EfiKernel> {
  const kernel = await readEfiKernel(path, architecture);
  const theirs = kernelModules && (await new ModuleFolder(kernelModules).release());
  if (kernel.release && theirs && /^\d/.test(theirs) && theirs !== kernel.release) {
    const cause = `${path} is Linux ${kernel.release}, but the modules in ${kernelModules} are for ${theirs}`;
    throw new Failure("CONFLICT", `the image would have no drivers: ${cause}`);
  }
  return kernel;
}
