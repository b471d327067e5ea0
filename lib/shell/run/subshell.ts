/** Parentheses, pipelines and command substitution. They run in this process unless that would show. */

import { fromBytes } from "../../../base/bytes.ts";
import { Failure } from "../../../base/failure.ts";
import { MemoryPipe } from "../../command/memory-pipe.ts";
import { OpenFile } from "../files.ts";
import { runAsJob, spawnSubshell } from "../jobs/start.ts";
import { pipelineStatus } from "../jobs/table.ts";
import type { Shell } from "../shell.ts";
import type { Soon } from "../soon.ts";
import type { Node, NodeOf } from "../syntax/tree.ts";
import { runToExit, STOP_SIGNALS } from "../traps.ts";
import { waitForChild } from "./program.ts";
import { forkStages } from "./stages.ts";
import { needsProcess } from "./survey.ts";

const READ_SIZE = 64 * 1024;
const MAX_OUTPUT = 256 << 20;

/** Runs `node` in a subshell that was just forked, and ends that. Never throws. */
async function runForked(child: Shell, node: Node): Promise<number> {
  const { status } = await runToExit(child, () =>
    needsProcess(child, node)
      ? waitForChild(child, spawnSubshell(child, node), true)
      : child.process.interpreter.execute(child, node, true),
  );
  if (child.cleanups) for (const undo of child.cleanups.values()) undo();
  child.files.closeAll();
  child.parent?.noteChildEnded();
  return status;
}

export function runSubshell(shell: Shell, { body, text }: NodeOf<"subshell">, last: boolean): Soon<number> {
  // A subshell with nothing else left to do serves as this one too. So the `$!` of `(program) >file &` is the program's.
  if (last && shell.state.isSubshell && !shell.hasTraps && shell.jobs.own.length === 0)
    return shell.process.interpreter.execute(shell, body, true);
  return shell.controlsJobs ? runAsJob(shell, body, text) : runForked(shell.fork(), body);
}

export async function runPipeline(shell: Shell, node: NodeOf<"pipeline">): Promise<number> {
  if (shell.controlsJobs) return runAsJob(shell, node, node.text);
  const running = forkStages(shell, node.commands.length).map((stage, i) => {
    stage.isInPipeline = true;
    return runForked(stage, node.commands[i] as Node);
  });
  const statuses = [];
  for (const status of running) statuses.push(await status);
  return pipelineStatus(statuses, shell.state.options.pipefail);
}

/** The output of the commands, without NULs and final newlines. */
export async function substitute(shell: Shell, body: Node): Promise<string> {
  const { signal } = shell;
  const pipe = new MemoryPipe();
  const child = shell.fork();
  child.files.set(1, OpenFile.writeEnd(pipe));
  child.state.tested = false;
  // It is no job, so nothing could make it go on after Ctrl-Z.
  if (shell.controlsJobs) child.state.mutedSignals = STOP_SIGNALS;
  const running = runForked(child, body);
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for (let chunk = await pipe.read(READ_SIZE, signal); chunk; chunk = await pipe.read(READ_SIZE, signal)) {
      chunks.push(chunk);
      size += chunk.length;
      if (size > MAX_OUTPUT)
        throw new Failure("LIMIT", `a command substitution gave more than ${MAX_OUTPUT >> 20} MiB`);
    }
  } catch (error) {
    // Ctrl-C drops the whole command, unless the shell has a trap for it, which runs afterwards.
    if (!signal.aborted || shell.parent || !shell.state.traps[signal.reason.signal]) throw error;
  } finally {
    pipe.closeSource();
    shell.substitutionStatus = await running;
  }
  const bytes = chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks);
  const text = fromBytes(bytes).replaceAll("\0", "");
  let end = text.length;
  while (text[end - 1] === "\n") end--;
  return text.slice(0, end);
}
