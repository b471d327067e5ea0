import { existsSync, readFileSync } from "node:fs";

/**
 * Loads a module, by name or by an alias such as `rtnl-link-bond`, if the image has it. The kernel would ask `modprobe`
 * for most of them by itself, but that costs a start of Node, and the image may not have the command.
 */
export async function loadModuleIfPresent(name: string): Promise<void> {
  if (!existsSync("/lib/modules")) return;
  const { ModuleLoader } = await import("./loader.ts");
  // Init has already reported what is wrong with the settings.
  const loader = new ModuleLoader(() => {});
  loader.isImpatient = true;
  await loader.load(name);
}

/** Makes the kernel able to mount this type, if the image has what that takes. */
export async function loadFileSystem(type: string): Promise<void> {
  const known = existsSync("/proc/filesystems") && readFileSync("/proc/filesystems", "latin1").includes(`\t${type}\n`);
  if (!known) await loadModuleIfPresent(`fs-${type}`);
}
