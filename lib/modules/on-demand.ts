import { existsSync, readFileSync } from "node:fs";
import type { ModuleLoader } from "./loader.ts";

/** Reading the index costs more than loading most modules, and one job often needs several. */
const KEEP_INDEX_MS = 10_000;
let recent: ModuleLoader | undefined;

async function impatientLoader(): Promise<ModuleLoader> {
  const { ModuleLoader } = await import("./loader.ts");
  if (recent) return recent;
  // Init has already reported what is wrong with the settings.
  recent = new ModuleLoader(() => {});
  recent.isImpatient = true;
  setTimeout(() => {
    recent = undefined;
  }, KEEP_INDEX_MS).unref();
  return recent;
}

/**
 * Loads a module, by name or by an alias such as `rtnl-link-bond`, if the image has it. The kernel would ask `modprobe`
 * for most of them by itself, but that costs a start of Node, and the image may not have the command.
 */
export async function loadModuleIfPresent(name: string): Promise<void> {
  if (existsSync("/lib/modules")) await (await impatientLoader()).load(name);
}

/** Makes the kernel able to mount this type, if the image has what that takes. */
export async function loadFileSystem(type: string): Promise<void> {
  const known = existsSync("/proc/filesystems") && readFileSync("/proc/filesystems", "latin1").includes(`\t${type}\n`);
  if (!known) await loadModuleIfPresent(`fs-${type}`);
}
