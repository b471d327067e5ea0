/** Sets discovery up for this machine. */
import { existsSync } from "node:fs";
import type { Surroundings } from "../../command/define.ts";
import { optionalEfiVariables } from "../../linux/efi-variables.ts";
import { isSecureBoot, smbiosTable } from "../../linux/firmware.ts";
import type { Report, Scan } from "../../loaders/entry.ts";
import { openDebugConsole } from "../consoles/debug-console.ts";
import { type BootSettings, DISK_WAIT_SECONDS, isDryRun } from "../options.ts";
import { diskStepsOf, type Step } from "../plan/order.ts";
import type { Stage } from "../plan/stage.ts";
import { directoryDisks } from "./directory-disks.ts";
import { Discovery } from "./discovery.ts";
import { Problems } from "./problems.ts";

export interface DisksRequest extends Pick<Scan, "kernelArguments" | "lockConsole"> {
  /** Directories that stand for volumes, or else the kernel's names of the only devices to look at. */
  readonly directories?: readonly string[];
  readonly devices?: readonly string[];
  readonly order: readonly Step[];
  readonly waitSeconds: number | undefined;
  /** `list` is for a listing, which must change nothing, and `dry run` loads no modules. */
  readonly purpose: "list" | "dry run" | "boot";
  /** Deletes systemd-boot's requests for one boot as they are read. */
  readonly takesOneShots?: boolean;
  readonly surroundings: Surroundings;
  /** Takes the problems. */
  readonly say: Report;
  /** Takes each step, for those who ask. */
  readonly explain: Report;
}

export interface OpenDisks {
  readonly discovery: Discovery;
  /** Unmounts everything, and stops following the devices. */
  close(): Promise<void>;
}

/** The firmware is asked only once a config of systemd-boot's has been found. */
function loaderVariables({ takesOneShots = false, say }: DisksRequest): Scan["loaderVariable"] {
  let read: ((name: string) => string | undefined) | undefined;
  return async (name) => {
    const variables = await optionalEfiVariables(say);
    const { variableReader } = await import("../loader-variables.ts");
    read ??= variables && variableReader(variables, takesOneShots);
    return read?.(name);
  };
}

export async function openDisks(request: DisksRequest): Promise<OpenDisks> {
  const { directories, devices, kernelArguments, purpose, surroundings, waitSeconds = DISK_WAIT_SECONDS } = request;
  const debugConsole = directories ? undefined : openDebugConsole(kernelArguments, request.say);
  const alsoToDebugConsole =
    (report: Report): Report =>
    (message) => {
      debugConsole?.say(message);
      report(message);
    };
  const problems = new Problems(alsoToDebugConsole(request.say));
  const explain = alsoToDebugConsole(request.explain);
  const machine = directories
    ? undefined
    : new (await import("./machine-disks.ts")).MachineDisks(
        { report: problems.report, say: request.say, explain, kernelArguments },
        // A mirror that has lost a half must boot even where a disk that is needed is waited for without end.
        { only: devices, waitSeconds: devices ? 0 : waitSeconds === Infinity ? DISK_WAIT_SECONDS : waitSeconds },
      );
  const isEfi = !directories && existsSync("/sys/firmware/efi");
  const discovery: Discovery = new Discovery(machine ?? directoryDisks(directories ?? []), {
    problems,
    explain,
    kernelArguments,
    // What was named outright may boot, whatever it is.
    steps: directories || devices ? [{ kind: "fixed" }, { kind: "removable" }] : diskStepsOf(request.order),
    arch: process.arch,
    isEfi,
    loaderVariable: isEfi ? loaderVariables(request) : undefined,
    // A directory is listed in the same way on every host.
    ...((!directories || purpose !== "list") && { isSecureBoot: isSecureBoot(), smbiosTable }),
    waitSeconds,
    loadsModules: purpose === "boot",
    lockConsole: request.lockConsole,
    runIpxe: async (entry, visit) =>
      (await import("../../netboot/netboot.ts")).runIpxeFromDisk(entry, visit, { surroundings, disks: discovery }),
  });
  const close = async (): Promise<void> => {
    await discovery.release();
    machine?.close();
    debugConsole?.close();
  };
  return { discovery, close };
}

/** The disks of a plan, whose messages go to its stage. */
export function openPlanDisks(
  stage: Stage,
  settings: BootSettings,
  request: Pick<DisksRequest, "directories" | "devices" | "order" | "waitSeconds" | "surroundings">,
): Promise<OpenDisks> {
  const { kernelArguments, noLoad, verbose, writes } = settings;
  const say = (message: string): void => void stage.say("boot", message);
  const explain = verbose ? say : (message: string): void => stage.log("boot", message);
  const purpose = noLoad ? "dry run" : "boot";
  const takesOneShots = !isDryRun(settings) && writes !== "none";
  return openDisks({
    ...request,
    kernelArguments,
    purpose,
    takesOneShots,
    say,
    explain,
    lockConsole: stage.lockConsole,
  });
}
