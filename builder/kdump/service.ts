/** The capture kernel of the running host: what kdumpctl(8) does. */
import { existsSync } from "node:fs";
import { extname } from "node:path";
import { fileURLToPath } from "node:url";
import { expectedCause, Failure, failureOf } from "../../base/failure.ts";
import { type CapturePlan, peersOf } from "../../lib/kdump/settings.ts";
import { crashMemorySize, isLoaded } from "../../lib/kexec/slots.ts";
import { kernelCommandLine } from "../../lib/linux/kernel-arguments.ts";
import { hostArchitecture } from "../architecture.ts";
import { modulesOf } from "../kernel/modules.ts";
import { hostRuntime } from "../runtime/host.ts";
import { runTool } from "../tool.ts";
import { warn } from "../warnings.ts";
import { captureCommandLine } from "./command-line.ts";
import { bootProcessorArguments, isOnAws, watchdogArguments } from "./hardware.ts";
import { hostDevice } from "./host-storage.ts";
import { type CaptureImage, captureImage } from "./image.ts";
import { captureVersion, kernelPaths, moduleFolderOf } from "./kernel.ts";
import type { Purpose } from "./needs.ts";
import type { PinnedCall } from "./pinned-calls.ts";
import { restoreRawDump } from "./raw-dump.ts";
import { refreshImage } from "./stored-image.ts";
import { readSysconfig, SYSCONFIG, type Sysconfig } from "./sysconfig.ts";

const MIB = 1 << 20;
/** What an init script's `status` gives for a service that is not running. */
const NOT_RUNNING = 3;
const NO_MEMORY = "no memory is reserved for a capture kernel: boot with an argument such as crashkernel=256M";

export interface ServiceFlags {
  readonly config: string;
  readonly kernel?: string;
  readonly kernelModules?: string;
  readonly image?: string;
  readonly append?: readonly string[];
  readonly dryRun?: boolean;
}

function say(line: string): void {
  process.stdout.write(`${line}\n`);
}

async function callPinned(call: PinnedCall, ...args: string[]): Promise<string> {
  const { executable, env } = await hostRuntime();
  const script = fileURLToPath(new URL(`pinned-calls${extname(import.meta.url)}`, import.meta.url));
  try {
    return await runTool(executable, ["--no-warnings", script, call, ...args], { env: { ...process.env, ...env } });
  } catch (error) {
    throw new Failure("FAILED", expectedCause(error).replace(`${executable} failed: `, ""));
  }
}

function describeTarget({ target, path, root }: CapturePlan): string {
  if (target?.kind === "raw") return target.source;
  if (target?.kind === "ssh") return `${path} on ${target.user}@${target.host}`;
  return target
    ? `${path} on ${target.source}`
    : `${root?.path ?? path} on ${root?.target.source ?? "the root file system"}`;
}

function captureKernel({ kernel: given }: ServiceFlags, sysconfig: Sysconfig): string {
  const paths = given === undefined ? kernelPaths(captureVersion(sysconfig), sysconfig) : [given];
  const kernel = paths.find((path) => existsSync(path));
  if (kernel !== undefined) return kernel;
  throw new Failure("NOT_FOUND", `there is no ${paths[0]}; name the capture kernel with --kernel, or in ${SYSCONFIG}`);
}

async function examine(flags: ServiceFlags, purpose: Purpose): Promise<{ image: CaptureImage; sysconfig: Sysconfig }> {
  const { sysconfig, warnings } = await readSysconfig();
  warn(warnings);
  const ofKernel = flags.kernel && existsSync(flags.kernel) ? modulesOf(flags.kernel) : undefined;
  const kernelModules = flags.kernelModules ?? ofKernel ?? moduleFolderOf(captureVersion(sysconfig));
  const image = await captureImage({ kdump: flags.config, kernelModules }, purpose);
  warn(image.warnings);
  return { image, sysconfig };
}

/** Arguments that the administrator gave for the network outrank what is seen here. */
async function commandLine(image: CaptureImage, sysconfig: Sysconfig, given: readonly string[]): Promise<string> {
  const [peer] = peersOf(image.plan);
  const isGiven = /(^|\s)ip=/.test(
    [...given, sysconfig.KDUMP_COMMANDLINE, sysconfig.KDUMP_COMMANDLINE_APPEND].join(" "),
  );
  const network =
    peer === undefined || isGiven
      ? ""
      : await callPinned("network", peer).catch((error: unknown) => {
          throw failureOf(`cannot reach ${peer}`, error);
        });
  const hardware = [...bootProcessorArguments(), ...watchdogArguments(image.watchdogs)];
  const extra = [...hardware, ...(network.match(/\S+/g) ?? []), ...given];
  return captureCommandLine(kernelCommandLine(), sysconfig, hostArchitecture(), extra, { isOnAws: isOnAws() });
}

async function emptyRawTarget(plan: CapturePlan): Promise<void> {
  const device = plan.target?.kind === "raw" ? hostDevice(plan.target.source, true)?.path : undefined;
  const file = device && (await restoreRawDump(device, plan));
  if (file) say(`moved the dump on ${device} to ${file}`);
}

/** Changes nothing. The machine's readiness does not make a config wrong, so that only warns. */
export async function check(flags: ServiceFlags): Promise<number> {
  const { image, sysconfig } = await examine(flags, "check");
  try {
    captureKernel(flags, sysconfig);
  } catch (error) {
    warn([expectedCause(error)]);
  }
  if (crashMemorySize() === 0) warn([NO_MEMORY]);
  say(`${flags.config} is valid; dumps go to ${describeTarget(image.plan)}`);
  return 0;
}

export async function load(flags: ServiceFlags): Promise<number> {
  const { image, sysconfig } = await examine(flags, "load");
  const { image: path = `/var/lib/mkinitramfs/kdump-${captureVersion(sysconfig)}.cpio.zst`, dryRun } = flags;
  const kernel = captureKernel(flags, sysconfig);
  const reserved = crashMemorySize();
  if (reserved === 0 && !dryRun) throw new Failure("NOT_FOUND", NO_MEMORY);
  const cmdline = await commandLine(image, sysconfig, flags.append ?? []);
  const { isRebuilt, size, unpacked, warnings } = await refreshImage(image, path);
  say(`${isRebuilt ? "built" : "kept"} ${path}`);
  warn(warnings);
  const needed = image.kind.memory(size, unpacked);
  if (reserved < needed) {
    const sizes = `${Math.round(reserved / MIB)} MiB is reserved, but the capture needs about ${needed / MIB} MiB`;
    warn([`${sizes}: boot with crashkernel=${needed / MIB}M or more`]);
  }
  if (!dryRun) {
    await emptyRawTarget(image.config.plan);
    await callPinned("load", kernel, path, cmdline);
  }
  say(`${dryRun ? "would load" : "loaded"} ${kernel} with: ${cmdline}\ndumps go to ${describeTarget(image.plan)}`);
  return 0;
}

function isArmed(): boolean {
  return crashMemorySize() > 0 && isLoaded({ crash: true });
}

export async function unload(): Promise<number> {
  const wasArmed = isArmed();
  if (wasArmed) await callPinned("unload");
  say(wasArmed ? "unloaded the capture kernel" : "no capture kernel was loaded");
  return 0;
}

export function status(): number {
  const reserved = crashMemorySize();
  say(isArmed() ? "kdump is operational: a capture kernel is loaded" : "kdump is not operational: nothing is loaded");
  say(reserved === 0 ? NO_MEMORY : `${Math.round(reserved / MIB)} MiB is reserved`);
  return isArmed() ? 0 : NOT_RUNNING;
}
