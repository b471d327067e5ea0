/** The built-ins that act on jobs. */
import { Failure, failingAs } from "../../../base/failure.ts";
import { WRITE_SIGNALS } from "../../linux/dispositions.ts";
import { collectChildren, exitStatus } from "../../linux/reaper.ts";
import { SIGNAL } from "../../linux/signals.ts";
import { runKill, signalProcess } from "../../utilities/process/kill.ts";
import { continueJob, waitInForeground } from "../jobs/foreground.ts";
import { isDone, isRunning, type Job, jobStatus, signalJob, stopSignal } from "../jobs/table.ts";
import { NOT_FOUND } from "../run/program.ts";
import type { Shell } from "../shell.ts";
import { lastOf, parseCount, parseFlags } from "./arguments.ts";

function namedJobs(shell: Shell, names: readonly string[]): Job[] {
  return names.map((name) => failingAs(name, () => shell.jobs.find(name)));
}

/** Brings the table up to date with what the kernel knows. */
export async function refreshJobs(): Promise<void> {
  collectChildren();
  // Endings are passed on by promises.
  await undefined;
}

export async function jobs(shell: Shell, args: readonly string[]): Promise<number> {
  const parsed = parseFlags(args, "lp");
  const format = lastOf(parsed, "lp");
  await refreshJobs();
  const chosen =
    parsed.operands.length > 0 ? namedJobs(shell, parsed.operands) : shell.jobs.visible.toSorted((a, b) => a.id - b.id);
  await shell.print(
    format === "p"
      ? chosen.map(({ members }) => `${members[0]?.pid}\n`).join("")
      : shell.jobs.report(chosen, format === "l"),
  );
  return 0;
}

function controlledJobs(shell: Shell, args: readonly string[]): Job[] {
  const { operands } = parseFlags(args, "");
  if (!shell.controlsJobs) throw new Failure("NOT_FOUND", "job control is off");
  const chosen = namedJobs(shell, operands.length > 0 ? operands : ["%%"]);
  if (chosen.some(({ group }) => group === undefined))
    throw new Failure("NOT_FOUND", "the job was started without job control");
  return chosen;
}

export async function fg(shell: Shell, args: readonly string[]): Promise<number> {
  let status = 0;
  for (const job of controlledJobs(shell, args)) {
    await shell.print(`${job.text}\n`);
    status = await waitInForeground(shell, job);
  }
  return status;
}

export async function bg(shell: Shell, args: readonly string[]): Promise<number> {
  for (const job of controlledJobs(shell, args)) {
    await shell.print(`[${job.id}] ${job.text}\n`);
    continueJob(job);
    shell.jobs.add(job);
    shell.state.lastBackground = job.members.at(-1)?.pid;
  }
  return 0;
}

export async function kill(shell: Shell, args: readonly string[]): Promise<number> {
  const send = (target: string, signal: number): void => {
    const job = target.startsWith("%") ? shell.jobs.find(target) : undefined;
    // Another thread would take this one, and perhaps only after the next command.
    if (WRITE_SIGNALS.includes(signal) && Number(target) === process.pid && !shell.parent) shell.raise(signal);
    else if (!job) signalProcess(target, signal);
    else signalJob(job, signal);
    // A stopped job would not notice these.
    if (job && stopSignal(job) && (signal === SIGNAL.TERM || signal === SIGNAL.HUP)) continueJob(job);
  };
  const status = await runKill(args, {
    send,
    write: (text) => shell.print(text),
    warn: (text) => shell.warn(`kill: ${text}`),
  });
  await shell.process.inbox.catchUp(true);
  await refreshJobs();
  return status;
}

/** With job control, a job that stops is waited for no longer. */
function isSettled(shell: Shell, job: Job): boolean {
  return shell.controlsJobs && shell.isInteractive ? !isRunning(job) : isDone(job);
}

async function waitFor(shell: Shell, operand: string, signal: AbortSignal): Promise<number> {
  const pid = operand.startsWith("%") ? undefined : parseCount(operand);
  if (pid === undefined && shell.jobs.matching(operand).length === 0) {
    await shell.warn(`wait: ${operand}: no such job`);
    return NOT_FOUND;
  }
  const job =
    pid === undefined
      ? namedJobs(shell, [operand])[0]
      : shell.jobs.own.find(({ members }) => members.some((each) => each.pid === pid));
  if (!job || !shell.jobs.own.includes(job)) return NOT_FOUND;
  await shell.jobs.until(() => isSettled(shell, job), signal);
  if (isDone(job)) shell.jobs.remove(job);
  const ending = job.members.slice(0, -1).find((member) => member.pid === pid)?.ending;
  return ending ? exitStatus(ending) : jobStatus(job);
}

async function waitForAll(shell: Shell, args: readonly string[], signal: AbortSignal): Promise<number> {
  const { jobs: table } = shell;
  const { flags, operands } = parseFlags(args, "n");
  if (flags.has("n")) {
    if (operands.length > 0) throw new Failure("USAGE", "-n takes no operands");
    await table.until(() => table.own.some(isDone) || table.own.every((job) => isSettled(shell, job)), signal);
    const job = table.own.findLast(isDone);
    table.remove(job);
    return job ? jobStatus(job) : NOT_FOUND;
  }
  if (operands.length === 0) {
    await table.until(() => table.own.every((job) => isSettled(shell, job)), signal);
    table.own = table.own.filter((job) => !isDone(job));
  }
  let status = 0;
  for (const operand of operands) status = await waitFor(shell, operand, signal);
  return status;
}

export function wait(shell: Shell, args: readonly string[]): Promise<number> {
  return shell.interruptibly((signal) => waitForAll(shell, args, signal));
}
