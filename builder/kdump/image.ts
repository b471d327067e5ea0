/** Turns a kdump.conf into the options of an image. Whatever would fail after the crash fails here, if it can be known. */
import { existsSync, realpathSync } from "node:fs";
import { release } from "node:os";
import { basename, resolve } from "node:path";
import { Failure, failingAs } from "../../base/failure.ts";
import { type ArchiveRecord, symlink } from "../../initramfs/record.ts";
import { type KdumpConfig, readKdumpConfig } from "../../lib/kdump/config.ts";
import { type CapturePlan, PLAN_FILE, peersOf } from "../../lib/kdump/settings.ts";
import { parseExtraFiles } from "../contents/extra-files.ts";
import { openIndex } from "../modules/open-index.ts";
import { selectModules } from "../modules/selection.ts";
import { firstGiven, type InitramfsOptions } from "../options/table.ts";
import type { ImageKind, Profile } from "../profile.ts";
import { placeCommands } from "../selection/groups.ts";
import { watchdogDrivers } from "./hardware.ts";
import { namesIn } from "./host-storage.ts";
import { memoryToCapture } from "./memory.ts";
import { Needs, type Purpose } from "./needs.ts";
import { addNetwork } from "./network.ts";
import { addPrograms } from "./programs.ts";
import { addSsh } from "./ssh.ts";
import { addStorage } from "./storage.ts";

const CONFLICTS = ["initcmd", "useinit", "nocmd", "stboot"] as const;

/** Its options have no `kdump` among them. */
export interface CaptureImage extends Required<Profile> {
  readonly config: KdumpConfig;
  readonly plan: CapturePlan;
  /** The drivers of this machine's watchdogs, if the image is for this machine. */
  readonly watchdogs: readonly string[];
}

type Modules = Pick<InitramfsOptions, "kernelModules" | "modules"> & { readonly watchdogs?: readonly string[] };

async function chooseModules(wanted: InitramfsOptions, config: KdumpConfig, needs: Needs): Promise<Modules> {
  const { kernelModules = `/lib/modules/${release()}` } = wanted;
  if (kernelModules === "") {
    const [wish] = config.extraModules;
    if (wish)
      throw new Failure("BAD_CONFIG", `${wish.where}: ${wish.name} needs --kernel-modules, the folder to take it from`);
    return { watchdogs: needs.isForThisMachine ? watchdogDrivers(undefined) : [] };
  }
  if (!["modules.dep", "kernel"].some((name) => existsSync(`${kernelModules}/${name}`))) {
    const remedy = `name the capture kernel's folder with --kernel-modules, or give "" if its drivers are all built in`;
    needs.refuse(`there are no modules in ${kernelModules}; ${remedy}`);
    return {};
  }
  const index = await openIndex(resolve(kernelModules));
  for (const { name, where } of config.extraModules) failingAs(where, () => selectModules(index, [name]));
  // A watchdog that the first kernel left running needs its driver, or it resets the machine during the capture.
  const watchdogs = needs.isForThisMachine ? watchdogDrivers(index) : [];
  const found = [...needs.modules, ...watchdogs].flatMap((name) => index.find(name).map((module) => module.name));
  return { kernelModules, modules: [...found, ...config.plan.extraModules, ...(wanted.modules ?? [])], watchdogs };
}

/** Scripts name programs by any of their paths, as on a host whose /usr is merged. lvm runs /sbin/modprobe. */
async function usualPaths(needs: Needs, wanted: InitramfsOptions): Promise<ArchiveRecord[]> {
  const ours = await placeCommands({ commands: [...needs.commands], exclude: wanted.exclude });
  const paths = new Map([
    ...ours.filter(({ name }) => name !== "init").map(({ name, path }) => [name, `/${path}`] as const),
    ...[...needs.files.keys()]
      .filter((path) => /^(\/usr)?\/s?bin\/[^/]+$/.test(path))
      .map((path) => [basename(path), path] as const),
  ]);
  const folders = needs.commands.has("core") ? ["/bin", "/sbin", "/usr/bin", "/usr/sbin"] : ["/sbin"];
  const links = [...paths].flatMap(([name, path]) => folders.map((folder) => [`${folder}/${name}`, path] as const));
  return links
    .filter(([link]) => link !== "/bin/sh" && !needs.files.has(link))
    .map(([link, path]) => symlink(link.slice(1), path));
}

async function gather(file: string, config: KdumpConfig, needs: Needs): Promise<CapturePlan> {
  const { target } = config.plan;
  const plan = {
    ...config.plan,
    ...addPrograms(config, file, needs),
    ...addStorage(config, needs),
    ...(target?.kind === "ssh" && (await addSsh(target, config, needs))),
  };
  addNetwork(peersOf(plan), config, needs);
  needs.write(PLAN_FILE, `${JSON.stringify(plan, undefined, 2)}\n`);
  needs.write("/etc/kdump.conf", config.text);
  // A driver may need its options after the crash as much as before.
  const settings = needs.isForThisMachine ? namesIn("/etc/modprobe.d").filter((name) => name.endsWith(".conf")) : [];
  for (const path of settings.map((name) => `/etc/modprobe.d/${name}`)) needs.copy(path, path, file);
  return plan;
}

/** If the image is for this machine, what is absent here is an error, and no drivers are added for other machines. */
export async function captureImage(given: InitramfsOptions, purpose: Purpose = "build"): Promise<CaptureImage> {
  const { kdump: file = "", ...wanted } = given;
  const conflict = firstGiven(wanted, CONFLICTS);
  if (conflict) throw new Failure("USAGE", `${conflict} does not go with --kdump`);
  const config = readKdumpConfig(file);
  if (wanted.lockConsole === true && config.plan.failureAction === "shell") {
    const cause = "failure_action shell does not go with --lock-console, unless that is given a password's hash";
    throw new Failure("BAD_CONFIG", `${file}: ${cause}`);
  }
  const sysroot = wanted.sysroot && existsSync(wanted.sysroot) ? realpathSync(wanted.sysroot).replace(/\/$/, "") : "";
  const own = parseExtraFiles(wanted.files ?? []);
  const needs = new Needs(purpose, sysroot, own);
  const plan = await gather(file, config, needs);
  const { watchdogs = [], ...modules } = await chooseModules(wanted, config, needs);
  const isFree = (path: string): boolean =>
    !own.some(({ destination }) => [`/${destination}`, destination].includes(path)) &&
    !wanted.records?.some(({ name }) => name === path);
  const records = [...needs.records.values(), ...(await usualPaths(needs, wanted))];
  const options = {
    ...(needs.files.has("/bin/sh") && { defaultsh: "" }),
    ...wanted,
    ...modules,
    commands: [...needs.commands, ...(wanted.commands ?? [])],
    files: [...own, ...[...needs.files.values()].filter(({ destination }) => isFree(destination))],
    records: [...(wanted.records ?? []), ...records.filter(({ name }) => isFree(name) && !needs.files.has(`/${name}`))],
  };
  const warnings = [...config.warnings, ...new Set(needs.warnings)];
  const memory: ImageKind["memory"] = (size, unpacked) => memoryToCapture(size, unpacked, needs.commands.has("core"));
  const inputs = [{ path: file, role: "--kdump" }, ...needs.inputs];
  return {
    options,
    config,
    plan,
    watchdogs,
    irreplaceable: ["init", "kdump"],
    kind: { isLean: true, memory },
    inputs,
    warnings,
  };
}
