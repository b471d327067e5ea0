/** Turns commands into real processes: for background jobs, for job control, and for subshells that need one. */

import { closeSync, existsSync, openSync } from "node:fs";
import { MemoryPipe } from "../../command/memory-pipe.ts";
import { isSureToStart, isThisExecutable, programRequest } from "../../command/program.ts";
import { resolveName } from "../../command/run.ts";
import { createPipe, freeNumber } from "../../linux/descriptors.ts";
import { whenReady } from "../../linux/readiness.ts";
import type { Ending } from "../../linux/reaper.ts";
import { SIGNAL } from "../../linux/signals.ts";
import { type SpawnRequest, spawn } from "../../linux/spawn.ts";
import { expandFields } from "../expand/word.ts";
import { OpenFile } from "../files.ts";
import { findInternal, findProgram } from "../run/lookup.ts";
import { applyRedirects } from "../run/redirect.ts";
import { assignAll } from "../run/simple.ts";
import { forkStages } from "../run/stages.ts";
import { surveyOf } from "../run/survey.ts";
import type { Shell } from "../shell.ts";
import type { Node, NodeOf } from "../syntax/tree.ts";
import { runInForeground, spawnJob } from "./foreground.ts";
import { subshellRequest } from "./snapshot.ts";
import type { Job } from "./table.ts";

/** Followed by the number of a descriptor that the shell closes once it has started. It comes first. */
export const READY_FLAG = "--ready";

/** `child` is a subshell that was just forked. */
export function spawnSubshell(child: Shell, node: Node): Promise<Ending> {
  return spawn(subshellRequest(child, node)).ended;
}

/**
 * The request for the program itself, if `node` just runs one and getting it ready cannot take time. This saves starting
 * a shell. Whatever goes wrong here will do so again in that shell, which reports it.
 */
async function directRequest(trial: Shell, node: Node): Promise<SpawnRequest | undefined> {
  if (node.kind !== "simple" || surveyOf(node).hasSubstitution || trial.state.options.xtrace) return undefined;
  try {
    trial.state.line = node.line;
    const argv = await expandFields(trial, node.words);
    if (argv[0] === undefined || findInternal(trial, argv[0])) return undefined;
    await assignAll(trial, node.assignments, new Map());
    const program = findProgram(trial, argv[0]);
    if (!program || !isSureToStart(resolveName(trial.surroundings, program.path))) return undefined;
    await applyRedirects(trial, node.redirects, undefined, false);
    return programRequest(program.path, argv, trial.surroundings);
  } catch {
    return undefined;
  }
}

/** Whether one process can run all of a pipeline, because it names only our own commands. */
function isAllOurs(shell: Shell, node: Node): boolean {
  return [...surveyOf(node).names].every((name) => findInternal(shell, name) ?? findProgram(shell, name)?.entry);
}

function emptyInput(): OpenFile {
  if (existsSync("/dev/null")) return OpenFile.opened(openSync("/dev/null", "r"));
  return OpenFile.readEnd(MemoryPipe.holding(Buffer.alloc(0)));
}

/** Calls `start`, which must spawn the requests before it returns. `detached` is `&` without job control. */
async function withRequests<T>(
  shell: Shell,
  node: Node,
  detached: boolean,
  start: (requests: SpawnRequest[]) => T | Promise<T>,
): Promise<T> {
  // In the background `$!` must be the last command, which `kill` is then to reach.
  const isSplit = node.kind === "pipeline" && (detached || !isAllOurs(shell, node));
  const commands = isSplit ? node.commands : [node];
  const stages = forkStages(shell, commands.length);
  const trials: Shell[] = [];
  try {
    if (detached) stages[0]?.files.set(0, emptyInput());
    const requests = [];
    for (const [i, stage] of stages.entries()) {
      const command = commands[i] as Node;
      if (detached) stage.state.mutedSignals = [...stage.state.mutedSignals, SIGNAL.INT, SIGNAL.QUIT];
      const trial = stage.fork();
      trials.push(trial);
      requests.push((await directRequest(trial, command)) ?? subshellRequest(stage, command));
    }
    return start(requests);
  } finally {
    for (const each of [...trials, ...stages]) each.files.closeAll();
  }
}

/** Runs a subshell or a pipeline as a job in the foreground. */
export function runAsJob(shell: Shell, node: Node, text: string): Promise<number> {
  return withRequests(shell, node, false, (requests) => runInForeground(shell, requests, text));
}

function startsOurShell({ file, argv }: SpawnRequest): boolean {
  return /(^|\/)sh$/.test(argv[0] ?? "") && argv[1] !== "--help" && isThisExecutable(file);
}

/** Scripts count on a shell starting at once, so the next command waits until those in this job have. */
function spawnBackground(shell: Shell, requests: readonly SpawnRequest[], text: string): Job {
  if (!requests.some(startsOurShell)) return spawnJob(shell, requests, text);
  const { read, write } = createPipe();
  shell.process.starting.push(whenReady(read, "read").finally(() => closeSync(read)));
  const announcing = (request: SpawnRequest): SpawnRequest => {
    const descriptors = request.descriptors.slice();
    const fd = freeNumber(descriptors);
    descriptors[fd] = write;
    return { ...request, descriptors, argv: request.argv.toSpliced(1, 0, READY_FLAG, String(fd)) };
  };
  try {
    return spawnJob(
      shell,
      requests.map((request) => (startsOurShell(request) ? announcing(request) : request)),
      text,
    );
  } finally {
    closeSync(write);
  }
}

export async function startBackground(shell: Shell, { body, text }: NodeOf<"background">): Promise<number> {
  const node = body.kind === "subshell" ? body.body : body;
  const job = await withRequests(shell, node, !shell.controlsJobs, (requests) =>
    spawnBackground(shell, requests, text),
  );
  shell.jobs.add(job);
  shell.state.lastBackground = job.members.at(-1)?.pid;
  if (shell.isInteractive && shell.process.terminal)
    await shell.printError(`[${job.id}] ${shell.state.lastBackground}\n`);
  return 0;
}
