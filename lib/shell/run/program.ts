/** Runs a file: in this process if it is one of our commands, else as a child, or in the shell's place. */
import { describeError, errorCode } from "../../../base/failure.ts";
import { needsOwnProcess } from "../../command/launch.ts";
import { interpreterOf, isSureToStart, programHead, programRequest } from "../../command/program.ts";
import { resolveName, runCommand } from "../../command/run.ts";
import { type Ending, exitStatus } from "../../linux/reaper.ts";
import { replaceProcess, type SpawnRequest, spawn } from "../../linux/spawn.ts";
import { reportKilled, runInForeground } from "../jobs/foreground.ts";
import type { Program, Shell } from "../shell.ts";
import { candidates, findProgram, forgetProgram, isFile } from "./lookup.ts";

export const CANNOT_RUN = 126;
export const NOT_FOUND = 127;

interface ProgramOptions {
  /** Searched in place of PATH. */
  readonly path?: string;
  /** The shell ends after this command. */
  readonly last?: boolean;
  /** For `exec`: the shell ends even if it has traps, and one of our commands takes over the process too. */
  readonly replaces?: boolean;
  readonly argv0?: string;
  /** For `jobs`. */
  readonly text: string;
}

/** Waits for a child that is not a job of its own. `last` lets go of the descriptors, as a subshell's exec would. */
export async function waitForChild(shell: Shell, ended: Promise<Ending>, last: boolean): Promise<number> {
  if (last) for (const fd of shell.files.all.keys()) if (fd !== 2) shell.files.set(fd, undefined);
  const ending = await ended;
  await shell.process.inbox.catchUp();
  await reportKilled(shell, ending);
  return exitStatus(ending);
}

function start(shell: Shell, request: SpawnRequest, { last, replaces, text }: ProgramOptions): Promise<number> {
  const ends = replaces === true || (last === true && !shell.hasTraps);
  if (ends && !shell.parent && isSureToStart(request.file)) {
    shell.process.terminal?.release();
    replaceProcess(request);
  }
  return shell.controlsJobs ? runInForeground(shell, [request], text) : waitForChild(shell, spawn(request).ended, ends);
}

/** The kernel's error for a missing interpreter is that of a missing file, which leaves people baffled. */
function explainFailure(file: string, error: unknown): string {
  if (errorCode(error) !== "ENOENT" && errorCode(error) !== "ENOTDIR") return describeError(error);
  const interpreter = interpreterOf(file);
  if (interpreter?.endsWith("\r")) return "its #! line ends in a carriage return; save it with Unix line ends";
  if (interpreter) return `its interpreter ${interpreter} was not found`;
  return programHead(file) ? "its dynamic loader was not found" : "not found";
}

async function runFile(shell: Shell, path: string, argv: readonly string[], options: ProgramOptions): Promise<number> {
  const { surroundings } = shell;
  const file = resolveName(surroundings, path);
  try {
    return await start(
      shell,
      programRequest(path, argv.with(0, options.argv0 ?? (argv[0] as string)), surroundings),
      options,
    );
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
    // What the kernel does not know is a script for us, unless it is plainly a program for another machine.
    if (errorCode(error) === "ENOEXEC" && !/^(\x7fELF|[^\n]{2}[^\n\0]*\0)/.test(programHead(file))) {
      return runFile(shell, process.execPath, ["sh", "--", path, ...argv.slice(1)], { ...options, argv0: "sh" });
    }
    await shell.warn(`${argv[0]}: ${explainFailure(file, error)}`);
    return errorCode(error) === "ENOENT" || errorCode(error) === "ENOTDIR" ? NOT_FOUND : CANNOT_RUN;
  }
}

function locate(shell: Shell, name: string, path: string | undefined): Program | undefined {
  const program = findProgram(shell, name, path);
  if (!program || program.entry || name.includes("/") || isFile(shell, program.path)) return program;
  forgetProgram(shell, name);
  return findProgram(shell, name, path);
}

export async function runProgram(shell: Shell, argv: readonly string[], options: ProgramOptions): Promise<number> {
  const name = argv[0] as string;
  // This command may add a file that should win over one that a subshell found.
  if (!shell.parent) shell.process.glimpsed.clear();
  const program = locate(shell, name, options.path);
  if (!program) {
    const exists = candidates(shell, name, options.path).some((path) => isFile(shell, path));
    await shell.warn(`${name}: ${exists ? "Permission denied" : "not found"}`);
    return exists ? CANNOT_RUN : NOT_FOUND;
  }
  const { entry } = program;
  // A job must be a process to be stopped and put in the background.
  if (entry && "load" in entry && !shell.controlsJobs && !(options.replaces && !shell.parent)) {
    const args = argv.slice(1);
    program.command ??= (await entry.load()).default;
    if (!needsOwnProcess(program.command, args)) {
      const status = await runCommand(name.slice(name.lastIndexOf("/") + 1), program.command, args, shell.surroundings);
      if (shell.process.inbox.isCatching && !shell.parent) await shell.process.inbox.catchUp();
      shell.noteChildEnded();
      return status;
    }
  }
  return runFile(shell, program.path, argv, options);
}
