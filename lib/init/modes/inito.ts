/** `/inito`, the init of the image that ours was built on. It is started as u-root starts it. */

import type { CommandTable, Surroundings } from "../../command/define.ts";
import { commandBehind } from "../../command/dispatch.ts";
import { isSameFile, targetStatus } from "../../files/status.ts";
import { startOnConsole } from "../../linux/console.ts";
import { kernelArgument } from "../../linux/kernel-arguments.ts";
import { inNewPidNamespace } from "../../linux/pid-namespace.ts";
import { type Child, replaceProcess } from "../../linux/spawn.ts";
import { say } from "../console.ts";
import { INITO, runProgram } from "../programs.ts";
import { sharingWatchdog } from "../watchdog.ts";

/** After `--useinit`, or on a base that we built, `/inito` is this very program. */
function isAnotherInit(path: string, commands: CommandTable): boolean {
  // Files are compared, not paths: PID 1 starts before /proc is mounted, so Node knows itself only as `/init`.
  const isOurs = process.argv.slice(0, 2).some((own) => isSameFile(targetStatus(own), targetStatus(path)));
  return !(isOurs && commandBehind(path, commands) === "init");
}

/** An init expects to be PID 1: of its own namespace, or with `uroot.initflags=systemd` of the machine, in our place. */
export function startOriginalInit(argv: readonly [string, ...string[]], env: Surroundings["env"]): Child {
  if (/(^|\s)systemd(=(1|t|true))?(\s|$)/i.test(kernelArgument("uroot.initflags") ?? "")) {
    replaceProcess({ file: argv[0], argv, env, descriptors: [0, 1, 2] });
  }
  return inNewPidNamespace(() => startOnConsole(argv, env));
}

export async function runOriginalInit({ commands, env }: Surroundings): Promise<void> {
  if (!isAnotherInit(INITO, commands)) return;
  const { failure } = await sharingWatchdog("inito", () => runProgram([INITO], env, startOriginalInit));
  if (failure) say(failure);
}
