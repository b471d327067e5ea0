/** The collector, the hooks and the other programs that a config names. */
import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { Failure } from "../../base/failure.ts";
import { executableAt } from "../../lib/command/program.ts";
import { isMakedumpfile } from "../../lib/kdump/collector.ts";
import type { KdumpConfig } from "../../lib/kdump/config.ts";
import { type CapturePlan, hookFolder, STAGES, type Stage } from "../../lib/kdump/settings.ts";
import { checkCollector } from "./collector-check.ts";
import { namesIn } from "./host-storage.ts";
import { findTool, type Needs } from "./needs.ts";

function addCollector(config: KdumpConfig, needs: Needs): CapturePlan["collector"] {
  checkCollector(config, needs);
  const { collector, target, failureAction } = config.plan;
  const where = config.where("core_collector");
  const [program, ...args] = collector;
  const path = needs.tool(program, where);
  if (failureAction === "dump_to_rootfs") needs.tool("makedumpfile", config.where("failure_action"));
  else if (target?.kind !== "raw") {
    // One of them saves the crashed kernel's log.
    const isLighter = !isMakedumpfile(collector) && findTool("vmcore-dmesg", needs.sysroot);
    needs.tool(isLighter ? "vmcore-dmesg" : isMakedumpfile(collector) ? program : "makedumpfile", where);
  }
  const readsFile = (i: number): boolean => /^(-[xi]|--(config|eppic))$/.test(args[i - 1] ?? "");
  const isFile = (word: string, i: number): boolean =>
    isMakedumpfile(collector) && readsFile(i) && word.startsWith("/");
  for (const file of args.filter(isFile)) needs.copy(file, file, where);
  return [program.includes("/") ? path : program, ...args];
}

/** A folder beside the config outranks the system's. For /etc/kdump.conf the two are the same. */
function addFolder(stage: Stage, configFile: string, needs: Needs): void {
  const beside = resolve(dirname(configFile), `kdump/${stage}.d`);
  const folder = existsSync(beside) ? beside : hookFolder(stage);
  for (const name of namesIn(folder)) {
    const source = join(folder, name);
    if (executableAt(source)) needs.program(source, join(hookFolder(stage), name), folder);
    else needs.warnings.push(`${source} is not an executable file, and is left out`);
  }
}

function addHook(stage: Stage, config: KdumpConfig, needs: Needs): string | undefined {
  const hook = config.plan.hooks[stage];
  if (hook === undefined) return undefined;
  const where = `${config.where(`kdump_${stage}`)}: kdump_${stage}`;
  const path = resolve(hook);
  if (!executableAt(path)) {
    const missing = /\s/.test(hook) ? "is not there; a hook takes no arguments" : "is not there";
    throw new Failure("BAD_CONFIG", `${where}: ${hook} ${existsSync(path) ? "is not an executable file" : missing}`);
  }
  needs.program(path, path, where);
  return path;
}

export function addPrograms(config: KdumpConfig, file: string, needs: Needs): Pick<CapturePlan, "collector" | "hooks"> {
  const collector = addCollector(config, needs);
  for (const { name, where } of config.extraBins) {
    if (name.includes("/") && existsSync(name) && !findTool(name, needs.sysroot))
      needs.program(name, resolve(name), where);
    else needs.tool(name, where);
  }
  for (const stage of STAGES) addFolder(stage, file, needs);
  if (config.plan.failureAction === "shell") needs.commands.add("core");
  if (config.plan.fence) needs.commands.add("fence_kdump_send");
  return { collector, hooks: Object.fromEntries(STAGES.map((stage) => [stage, addHook(stage, config, needs)])) };
}
