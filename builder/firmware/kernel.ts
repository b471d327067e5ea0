/** The kernel of an image that firmware starts, and the drivers that go with it. */
import { Failure, failingAs } from "../../base/failure.ts";
import { readPe } from "../../base/pe.ts";
import { bufferReader } from "../../base/random-access.ts";
import { hasKernel } from "../../base/unified-image.ts";
import { isArm64Image } from "../../lib/kexec/arm64/image.ts";
import { isBzImage, readBzImage } from "../../lib/kexec/x86/bzimage.ts";
import { zbootPayload } from "../../lib/kexec/zboot.ts";
import { type Architecture, chosenArchitecture } from "../architecture.ts";
import { genericKernel } from "../kernel/debian.ts";
import { type KernelFile, readKernel, releaseOf } from "../kernel/file.ts";
import { modulesOf } from "../kernel/modules.ts";
import { ModuleFolder } from "../modules/folder.ts";
import type { BuildOptions } from "../options/resolve.ts";
import { DEBIAN_KERNEL, type InitramfsOptions } from "../options/table.ts";
import { requireMachine } from "./efi-machines.ts";

export interface EfiKernel extends KernelFile {
  readonly release: string | undefined;
}

function checkKernel(bytes: Buffer, architecture: Architecture): void {
  const pe = readPe(bufferReader(bytes));
  if (pe && hasKernel(pe.sections)) throw new Failure("BAD_INPUT", "it is a unified image, not a bare kernel");
  if (pe) requireMachine(pe, architecture);
  if (isBzImage(bytes)) readBzImage(bytes);
  else if (!isArm64Image(bytes) && !zbootPayload(bytes)) {
    throw new Failure("BAD_INPUT", "it is neither a bzImage nor an arm64 Image, as a distribution's vmlinuz is");
  }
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
  if (wanted.kdump) {
    throw new Failure(
      "USAGE",
      `--kdump does not go with the format ${wanted.format}, as only a crash starts such an image`,
    );
  }
  const architecture = chosenArchitecture(wanted.arch);
  const kernel = wanted.kernel === DEBIAN_KERNEL ? await genericKernel(architecture) : wanted.kernel;
  if (wanted.kernelModules !== undefined) return { ...wanted, kernel };
  const { release } = await readEfiKernel(kernel, architecture);
  return { ...wanted, kernel, kernelModules: modulesOf(kernel, release, wanted.sysroot) };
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
