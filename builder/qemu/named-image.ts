/** An image that `run` did not build: an archive, or a unified image, a disk or an ISO that firmware boots. */
import { existsSync, mkdirSync, statSync, symlinkSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { errorCode, Failure, failureOf } from "../../base/failure.ts";
import { hasApt } from "../apt.ts";
import { type Architecture, debianName, hostArchitecture } from "../architecture.ts";
import { type FirmwareImage, openFirmwareImage } from "../contents/firmware-image.ts";
import { bootProgramOf } from "../firmware/efi-machines.ts";
import { debianKernel } from "../kernel/debian.ts";
import { modulesOf } from "../kernel/modules.ts";
import { step } from "../progress.ts";
import { spool } from "../spool.ts";
import { fileStamp } from "../stamps.ts";
import { warn } from "../warnings.ts";
import { BOARDS, type BootMedium } from "./arguments.ts";
import { isInImage } from "./disk-drivers.ts";
import { architectureOfImage } from "./image.ts";
import { findKernel } from "./kernel.ts";
import { type Bootable, directBootFlag, draftIn, type MachineRequest, MIB } from "./prepare.ts";

/** Compressed, an archive needs about this many times its size. */
const MEMORY_FACTOR = 8;
const MAX_GUESSED_MEMORY = 2048;
/** QEMU makes a FAT disk of 504 MiB from a folder. */
const MAX_UNIFIED_MIB = 500;

/** For a step that the machine can boot without. */
function unlessBug(error: unknown): undefined {
  if (errorCode(error) === undefined) throw error;
  return undefined;
}

function memoryFor(archiveBytes: number): number {
  const size = archiveBytes / MIB;
  return Math.ceil(Math.max(3 * size, Math.min(MEMORY_FACTOR * size, MAX_GUESSED_MEMORY)));
}

/** The modules of the image's kernel, if that is installed here. For a share, Debian's current kernel is fetched too. */
async function modulesFor(
  image: FirmwareImage,
  initrd: string,
  { share }: MachineRequest,
): Promise<string | undefined> {
  const { kernelVersion = "", arch } = image;
  if (!/^\w[\w.+~-]*$/.test(kernelVersion)) return undefined;
  const installed = join("/lib/modules", kernelVersion);
  if (existsSync(join(installed, "modules.builtin"))) return installed;
  const flavour = [`cloud-${debianName(arch)}`, debianName(arch)].find((each) => kernelVersion.endsWith(`-${each}`));
  if (!share || !flavour || !hasApt() || (await isInImage(initrd, "virtiofs"))) return undefined;
  const debian = await step("downloading Debian's kernel", () => debianKernel(flavour)).catch(unlessBug);
  return debian?.version === kernelVersion ? modulesOf(debian.kernel) : undefined;
}

/** With no `console=` at all, a kernel on arm64 takes the serial port that the firmware names. */
function hasSerialConsole(cmdline: string, arch: Architecture): boolean {
  const consoles = [...cmdline.matchAll(/(?:^|\s)"?console="?([^\s,"]*)/g)].map(([, name]) => name);
  return consoles.includes(BOARDS[arch].console) || (arch === "arm64" && consoles.length === 0);
}

function folderWith(program: string, arch: Architecture, folder: string): string {
  if (statSync(program).size > MAX_UNIFIED_MIB * MIB) {
    throw new Failure("LIMIT", `${program} is over ${MAX_UNIFIED_MIB} MiB; compress its archive, or use --format disk`);
  }
  const link = join(folder, bootProgramOf(arch));
  mkdirSync(dirname(link), { recursive: true });
  symlinkSync(resolve(program), link);
  return folder;
}

/** The firmware reads either bus. The kernel should see the disk too, as it may hold more than our image. */
async function mediumOf(
  path: string,
  image: FirmwareImage,
  initrd: string,
  scratch: () => string,
): Promise<BootMedium> {
  if (image.format === "iso") return { path, bus: "cdrom" };
  const bus = (await isInImage(initrd, "usb-storage").catch(unlessBug)) ? "usb" : "virtio";
  if (image.format === "disk") return { path, bus };
  return { path: folderWith(path, image.arch, join(scratch(), "esp")), bus, isFolder: true };
}

function refuseConflicts(path: string, request: MachineRequest): void {
  if (request.kernel !== undefined) throw new Failure("USAGE", `--kernel does not go with ${path}, which has its own`);
  const { stamp } = fileStamp(path);
  if (
    [...(request.disk ?? []).map((disk) => disk.path), request.uefiVariables].some(
      (each) => each && fileStamp(each).stamp === stamp,
    )
  ) {
    throw new Failure(
      "CONFLICT",
      `the machine could change ${path} if it had it as a --disk or as --uefi-variables too`,
    );
  }
}

export async function namedImage(path: string, request: MachineRequest, scratch: () => string): Promise<Bootable> {
  const image = await openFirmwareImage(path, scratch).catch((error: unknown) =>
    Promise.reject(failureOf(`cannot boot ${path}`, error)),
  );
  if (!image) {
    const arch = (await architectureOfImage(path)) ?? hostArchitecture();
    const kernel = await findKernel(request.kernel, arch);
    return { initrd: path, arch, needed: memoryFor(statSync(path).size), kernel, modules: modulesOf(kernel) };
  }
  refuseConflicts(path, request);
  const { arch, cmdline, archive } = image;
  const isDirect = directBootFlag(request) !== undefined;
  if (!isDirect && !hasSerialConsole(cmdline, arch)) {
    const argument = `console=${BOARDS[arch].console}`;
    warn([
      `the command line in ${path} has no ${argument}, so its kernel will show nothing here; --append ${argument} adds it`,
    ]);
  }
  const [kernel, initrd] = [join(scratch(), "kernel"), draftIn(scratch)];
  await spool(image.kernel.read(), kernel);
  await spool(archive.read(), initrd);
  return {
    ...{ arch, cmdline, kernel, initrd, needed: memoryFor(archive.size) },
    modules: await modulesFor(image, initrd, request),
    medium: await mediumOf(path, image, initrd, scratch),
  };
}
