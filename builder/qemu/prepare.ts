/** From what `run` or `dev` was asked for, and an image, to a machine that can be started. */
import { openSync, statSync } from "node:fs";
import { join } from "node:path";
import { Failure, failingAs } from "../../base/failure.ts";
import { type Architecture, hostArchitecture, parseArchitecture } from "../architecture.ts";
import type { InitramfsOptions } from "../options/table.ts";
import { fileStamp } from "../stamps.ts";
import { warn } from "../warnings.ts";
import { chooseAccelerator } from "./accelerator.ts";
import type { Disk, Forward } from "./arguments.ts";
import { makeDirectoryDisk } from "./directory-disk.ts";
import { missingDiskDrivers } from "./disk-drivers.ts";
import { guestRecords } from "./guest-files.ts";
import { appendRecords, checkMountsShares, isSigned } from "./image.ts";
import { findKernel, modulesOf } from "./kernel.ts";
import type { Launch } from "./launch.ts";
import type { Watch } from "./session.ts";
import { resolveShares, type Share } from "./shares.ts";

export const MIB = 1 << 20;
export const GDB_PORT = 1234;
/** In MiB, beyond what the image needs: room to load and start another kernel. */
const SPARE_MEMORY = 768;

/** Each key is a flag. */
export interface MachineRequest {
  readonly kernel?: string;
  readonly disk?: readonly Disk[];
  readonly cdrom?: string;
  readonly share?: readonly string[];
  readonly append?: readonly string[];
  readonly memory?: number;
  readonly cpus?: number;
  readonly net?: boolean;
  readonly netRestricted?: boolean;
  readonly forward?: readonly Forward[];
  readonly gdb?: boolean;
  readonly accel?: "auto" | "kvm" | "tcg";
  readonly qemuArg?: readonly string[];
  readonly command?: string;
  readonly until?: RegExp;
  readonly consoleLog?: string;
}

/** A request that this machine was found able to serve. */
export interface CheckedRequest extends MachineRequest {
  readonly shares: readonly Share[];
}

export interface Bootable {
  readonly initrd: string;
  readonly kernel: string;
  readonly arch: Architecture;
  /** The kernel's `lib/modules/VERSION` folder, if it is known. */
  readonly modules: string | undefined;
  /** What the image needs, in MiB. */
  readonly needed: number;
}

function mediaOf({ disk = [], cdrom }: MachineRequest): string[] {
  return [...disk.map(({ path }) => path), ...(cdrom === undefined ? [] : [cdrom])];
}

/** Checks what can be checked before anything is built. */
export async function checkRequest(request: MachineRequest): Promise<CheckedRequest> {
  for (const path of mediaOf(request)) failingAs(`cannot attach ${path}`, () => statSync(path));
  return { ...request, shares: await resolveShares(request.share ?? []) };
}

/** Opens the console's log. It must be none of the machine's own files, nor `image`. */
export function openWatch(request: MachineRequest, image?: string): Watch {
  const { until, consoleLog, kernel } = request;
  if (consoleLog === undefined) return { until, log: undefined };
  const { stamp } = fileStamp(consoleLog);
  if (stamp && [...mediaOf(request), kernel, image].some((path) => path && fileStamp(path).stamp === stamp)) {
    throw new Failure("CONFLICT", `will not write the console's log over ${consoleLog}, which the machine uses`);
  }
  return { until, log: failingAs(`cannot write ${consoleLog}`, () => openSync(consoleLog, "w")) };
}

/** The kernel for an image that is to be built. A machine with devices gets its drivers, unless others are named. */
export async function withKernel(
  options: InitramfsOptions,
  request: MachineRequest,
): Promise<{ options: InitramfsOptions; target: Omit<Bootable, "initrd" | "needed"> }> {
  const { disk, cdrom, net, netRestricted, forward } = request;
  const arch = options.arch === undefined ? hostArchitecture() : parseArchitecture(options.arch);
  const kernel = await findKernel(request.kernel, arch);
  const needsDrivers = disk || cdrom || net || netRestricted || forward || options.modules;
  const kernelModules = options.kernelModules ?? (needsDrivers ? modulesOf(kernel) : undefined);
  return {
    options: { ...options, kernelModules, format: "cpio", compress: "none" },
    target: { kernel, arch, modules: kernelModules || modulesOf(kernel) },
  };
}

async function diskImages(disks: readonly Disk[], scratch: () => string): Promise<Disk[]> {
  const images = [];
  for (const [i, disk] of disks.entries()) {
    const path = statSync(disk.path).isDirectory() ? join(scratch(), `disk${i}.img`) : disk.path;
    if (path !== disk.path) await makeDirectoryDisk(disk.path, path);
    images.push({ ...disk, path });
  }
  return images;
}

/** The path of the image that the machine boots, if we build it or have to append to a copy of it. */
export function draftIn(scratch: () => string): string {
  return join(scratch(), "image.cpio");
}

/** With `repeats`, init stays ready to run the script again. */
export async function prepareLaunch(
  { initrd, kernel, arch, modules, needed }: Bootable,
  request: CheckedRequest,
  scratch: () => string,
  repeats = false,
): Promise<Launch> {
  const { accel = "auto", command, gdb, disk = [], append = [], qemuArg = [], shares } = request;
  const hasScript = command !== undefined;
  const isAddedTo = hasScript || shares.length > 0;
  warn(await missingDiskDrivers(kernel, initrd, disk));
  if (isAddedTo && (await isSigned(initrd))) {
    const flag = hasScript ? "--command" : "--share";
    throw new Failure("UNSUPPORTED", `${flag} does not go with a signed image, whose init takes nothing from the host`);
  }
  if (shares.length > 0) await checkMountsShares(initrd);
  if (isAddedTo) {
    await appendRecords(initrd, draftIn(scratch), await guestRecords({ script: command, shares, repeats, modules }));
  }
  const accelerator = accel === "auto" ? await chooseAccelerator(kernel, arch) : accel;
  // QEMU translates a program again if it lies at new addresses, which doubles the time that a command takes to start.
  const fixedAddresses = repeats && accelerator === "tcg" ? ["norandmaps"] : [];
  const machine: Launch["machine"] = {
    kernel,
    arch,
    initrd: isAddedTo ? draftIn(scratch) : initrd,
    accel: accelerator,
    memory: request.memory ?? needed + SPARE_MEMORY,
    cpus: request.cpus,
    append: [gdb ? "nokaslr" : "panic=-1", ...(hasScript ? ["quiet"] : []), ...fixedAddresses, ...append].join(" "),
    disks: await diskImages(disk, scratch),
    cdrom: request.cdrom,
    network: request.net ? "open" : request.netRestricted ? "restricted" : undefined,
    forwards: request.forward,
    qemuArgs: [...(gdb ? ["-S", "-gdb", `tcp:127.0.0.1:${GDB_PORT}`] : []), ...qemuArg],
  };
  if (gdb) console.error(`mkinitramfs: waiting for gdb: target remote 127.0.0.1:${GDB_PORT}`);
  return { machine, hasScript, shares, scratch };
}
