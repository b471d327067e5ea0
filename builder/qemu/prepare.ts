/** From what `run` or `dev` was asked for, and an image, to a machine that can be started. */
import { openSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { Failure, failingAs } from "../../base/failure.ts";
import { type KernelArgument, splitAtInit } from "../../lib/linux/kernel-arguments.ts";
import { type Architecture, chosenArchitecture } from "../architecture.ts";
import { modulesOf } from "../kernel/modules.ts";
import { type InitramfsOptions, withoutPackaging } from "../options/table.ts";
import { fileStamp } from "../stamps.ts";
import { warn } from "../warnings.ts";
import { chooseAccelerator } from "./accelerator.ts";
import { BOARDS, type BootMedium, type Disk, type Forward } from "./arguments.ts";
import { makeDirectoryDisk } from "./directory-disk.ts";
import { missingDiskDrivers } from "./disk-drivers.ts";
import type { UefiRequest } from "./firmware-variables.ts";
import { guestRecords } from "./guest-files.ts";
import { appendRecords, checkMountsShares, isSigned } from "./image.ts";
import { findKernel } from "./kernel.ts";
import type { Launch } from "./launch.ts";
import type { Watch } from "./session.ts";
import { resolveShares, type Share } from "./shares.ts";

export const MIB = 1 << 20;
export const GDB_PORT = 1234;
/** In MiB, beyond what the image needs: room to load and start another kernel. */
const SPARE_MEMORY = 768;

/** Each key is a flag. */
export interface MachineRequest extends UefiRequest {
  readonly uefi?: boolean;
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
  /** The command line that the image has, or that its config would give it. */
  readonly cmdline?: string | undefined;
  /** Where the firmware can load the kernel, the archive and the command line itself. */
  readonly medium?: BootMedium;
}

function mediaOf({ disk = [], cdrom }: MachineRequest): string[] {
  return [...disk.map(({ path }) => path), ...(cdrom === undefined ? [] : [cdrom])];
}

/** The first flag that changes the archive or the command line, so that the firmware cannot load them from a medium. */
export function directBootFlag(request: MachineRequest): string | undefined {
  const key = (["command", "append", "share", "gdb"] as const).find((each) => request[each] !== undefined);
  return key && `--${key}`;
}

/** Checks what can be checked before anything is built. */
export async function checkRequest(request: MachineRequest): Promise<CheckedRequest> {
  const direct = request.secureBoot && directBootFlag(request);
  if (direct)
    throw new Failure("USAGE", `${direct} changes what the image boots, so it does not go with --secure-boot`);
  for (const path of mediaOf(request)) failingAs(`cannot attach ${path}`, () => statSync(path));
  return { ...request, shares: await resolveShares(request.share ?? []) };
}

/** Opens the console's log. It must be none of the machine's own files, nor `image`. */
export function openWatch(request: MachineRequest, image?: string): Watch {
  const { until, consoleLog, kernel, uefiVariables } = request;
  if (consoleLog === undefined) return { until, log: undefined };
  const { stamp } = fileStamp(consoleLog);
  const isLog = (path: string | undefined): boolean =>
    path !== undefined && (stamp ? fileStamp(path).stamp === stamp : resolve(path) === resolve(consoleLog));
  if ([...mediaOf(request), kernel, uefiVariables, image].some(isLog)) {
    throw new Failure("CONFLICT", `will not write the console's log over ${consoleLog}, which the machine uses`);
  }
  return { until, log: failingAs(`cannot write ${consoleLog}`, () => openSync(consoleLog, "w")) };
}

/** `--kernel` outranks the config's kernel, which is found as it would be for the image that the config describes. */
async function chooseKernel(
  options: InitramfsOptions,
  request: MachineRequest,
  arch: Architecture,
): Promise<Pick<Bootable, "kernel" | "modules">> {
  const wanted = options.kernel;
  if (!wanted || request.kernel !== undefined) {
    const kernel = await findKernel(request.kernel, arch);
    return { kernel, modules: modulesOf(kernel) };
  }
  const { withKernelAndDrivers } = await import("../firmware/kernel.ts");
  const { kernel = wanted, kernelModules } = await withKernelAndDrivers({
    arch,
    kernel: wanted,
    sysroot: options.sysroot,
  });
  return { kernel, modules: kernelModules };
}

/** The kernel for an image that is to be built. A machine with devices gets its drivers, unless others are named. */
export async function withKernel(
  options: InitramfsOptions,
  request: MachineRequest,
): Promise<{ options: InitramfsOptions; target: Omit<Bootable, "initrd" | "needed"> }> {
  const { disk, cdrom, net, netRestricted, forward } = request;
  const arch = chosenArchitecture(options.arch);
  const { kernel, modules } = await chooseKernel(options, request, arch);
  const needsDrivers = disk || cdrom || net || netRestricted || forward || options.modules;
  const kernelModules = options.kernelModules ?? (needsDrivers ? modules : undefined);
  return {
    options: { ...withoutPackaging(options), kernelModules, format: "cpio", compress: "none" },
    target: { kernel, arch, modules: kernelModules || modules, cmdline: options.cmdline },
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

/**
 * Puts the kernel arguments of `run` after the image's own, and before any `--`, which starts those of init. The last
 * `console=` is the one that programs write to.
 */
function joinArguments(cmdline: string | undefined, arch: Architecture, added: readonly string[]): string {
  if (!cmdline) return added.join(" ");
  const [own, forInit] = splitAtInit(cmdline);
  const texts = (list: readonly KernelArgument[]): string[] => list.map(({ text }) => text);
  return [...texts(own), `console=${BOARDS[arch].console}`, ...added, ...texts(forInit)].join(" ");
}

/** With `repeats`, init stays ready to run the script again. */
export async function prepareLaunch(
  { initrd, kernel, arch, modules, needed, cmdline, medium }: Bootable,
  request: CheckedRequest,
  scratch: () => string,
  repeats = false,
): Promise<Launch> {
  const { accel = "auto", command, gdb, disk = [], append = [], qemuArg = [], shares } = request;
  const hasScript = command !== undefined;
  const isAddedTo = hasScript || shares.length > 0;
  if (request.secureBoot && !medium) {
    throw new Failure("USAGE", "--secure-boot needs an image that was built with --format uki, disk or iso");
  }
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
  const added = [gdb ? "nokaslr" : "panic=-1", ...(hasScript ? ["quiet"] : []), ...fixedAddresses, ...append];
  const direct = { kernel, initrd: isAddedTo ? draftIn(scratch) : initrd, append: joinArguments(cmdline, arch, added) };
  const hasUefi = request.uefi || request.uefiVariables !== undefined || medium !== undefined;
  const machine: Launch["machine"] = {
    ...(medium && !directBootFlag(request) ? {} : direct),
    arch,
    medium,
    uefi: hasUefi ? await (await import("./firmware-variables.ts")).prepareUefi(arch, request, scratch) : undefined,
    accel: accelerator,
    memory: request.memory ?? needed + SPARE_MEMORY,
    cpus: request.cpus,
    disks: await diskImages(disk, scratch),
    cdrom: request.cdrom,
    network: request.net ? "open" : request.netRestricted ? "restricted" : undefined,
    forwards: request.forward,
    qemuArgs: [...(gdb ? ["-S", "-gdb", `tcp:127.0.0.1:${GDB_PORT}`] : []), ...qemuArg],
  };
  if (gdb) console.error(`mkinitramfs: waiting for gdb: target remote 127.0.0.1:${GDB_PORT}`);
  return { machine, hasScript, shares, scratch, stopsAtPanic: hasUefi && !gdb };
}
