/** Finds the mistakes in `core_collector` that would otherwise show only after a crash. */
import { spawnSync } from "node:child_process";
import { Failure } from "../../base/failure.ts";
import { collectorCommand, isMakedumpfile } from "../../lib/kdump/collector.ts";
import type { KdumpConfig } from "../../lib/kdump/config.ts";
import { DEFAULT_COLLECTOR } from "../../lib/kdump/settings.ts";
import { findTool, type Needs } from "./needs.ts";

/** `--check-params` lets these pass, but with them makedumpfile succeeds without writing a dump. */
const WRITES_NO_DUMP = /^(-[hv]|--(help|version|dry-run|dump-dmesg|mem-usage|check-params))$/;
const ANSWER_MS = 60_000;

/** What makedumpfile has against a command line; undefined if it accepts it. It opens none of the files. */
function objection(makedumpfile: string, [, ...args]: readonly string[]): string | undefined {
  const { status, stdout, stderr, error } = spawnSync(makedumpfile, ["--check-params", ...args], {
    encoding: "utf8",
    timeout: ANSWER_MS,
  });
  if (status === 0) return undefined;
  return error?.message ?? `${stderr}\n${stdout}`.trim().split("\n", 1)[0];
}

/** Asks about the command lines that the capture will run, in which `-F` suits the target. */
function askMakedumpfile({ plan }: KdumpConfig, isStream: boolean, where: string, needs: Needs): void {
  const { collector, failureAction } = plan;
  // A sysroot's programs may be for another machine, and are never run.
  const makedumpfile = findTool(needs.sysroot ? "makedumpfile" : collector[0])?.source;
  if (makedumpfile === undefined) return;
  const outputs = !isStream ? ["vmcore"] : failureAction === "dump_to_rootfs" ? [undefined, "vmcore"] : [undefined];
  for (const command of outputs.map((file) => collectorCommand(collector, file, 1))) {
    const cause = objection(makedumpfile, command);
    if (cause === undefined) continue;
    const problem = `${where}: makedumpfile refuses "${command.slice(1).join(" ")}": ${cause}`;
    // Before version 1.6.8 there is no --check-params, and so every command line is refused.
    const unasked = objection(makedumpfile, collectorCommand(DEFAULT_COLLECTOR, "vmcore", 1));
    if (unasked !== undefined) needs.warnings.push(`${where}: ${makedumpfile} cannot check its arguments: ${unasked}`);
    else if (needs.sysroot) needs.warnings.push(`${problem} (this machine's was asked, not that in ${needs.sysroot})`);
    else throw new Failure("BAD_CONFIG", problem);
  }
}

export function checkCollector(config: KdumpConfig, needs: Needs): void {
  const { collector, target } = config.plan;
  const where = `${config.where("core_collector")}: core_collector`;
  const isStream = target?.kind === "raw" || target?.kind === "ssh";
  const suits = { cp: !isStream, cat: isStream, scp: target?.kind === "ssh" };
  const [name] = Object.entries(suits).find(([each, does]) => !does && `/${collector[0]}`.endsWith(`/${each}`)) ?? [];
  if (name) {
    const cause = `${name} cannot write to this target; use makedumpfile or ${isStream ? "cat" : "cp"}`;
    throw new Failure("BAD_CONFIG", `${where}: ${cause}`);
  }
  if (!isMakedumpfile(collector)) return;
  const idle = collector.find((word) => WRITES_NO_DUMP.test(word));
  if (idle) throw new Failure("BAD_CONFIG", `${where}: with ${idle}, makedumpfile writes no dump`);
  askMakedumpfile(config, isStream, where, needs);
}
