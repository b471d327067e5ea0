/** Starts a command by name, as `execvp` would, but in this process when the name leads to this executable. */
import { basename } from "node:path/posix";
import { errorCode, Failure, failureOf } from "../../base/failure.ts";
import { type Ending, exitStatus } from "../linux/reaper.ts";
import { replaceProcess, spawn } from "../linux/spawn.ts";
import { DEFAULT_PATH } from "./default-path.ts";
import type { Command, CommandTable, Surroundings } from "./define.ts";
import { commandBehind } from "./dispatch.ts";
import { executableAt, isSureToStart, isThisExecutable, programRequest } from "./program.ts";
import { resolveName, runCommand } from "./run.ts";

/** The file that a command name stands for, searching PATH unless the name has a slash. */
export function findProgram(name: string, surroundings: Surroundings): string | undefined {
  if (name.includes("/")) return resolveName(surroundings, name);
  const directories = (surroundings.env.PATH ?? DEFAULT_PATH).split(":");
  return directories.map((directory) => resolveName(surroundings, `${directory || "."}/${name}`)).find(executableAt);
}

/** The command of this executable that a file leads to, if it does. */
export function ownCommandAt(path: string, commands: CommandTable): string | undefined {
  return isThisExecutable(path) ? commandBehind(path, commands) : undefined;
}

export function needsOwnProcess({ ownProcess = false }: Command, args: readonly string[]): boolean {
  return typeof ownProcess === "function" ? ownProcess(args) : ownProcess;
}

export interface LaunchOptions {
  /** Gives even one of our commands a process. */
  readonly ownProcess?: boolean;
  /** The process leads a new group. */
  readonly newGroup?: boolean;
  onSpawn?(pid: number): void;
  /** For telling a process that was killed from one that exited with the same status. */
  onEnd?(ending: Ending): void;
  /** Besides those that are ignored already. */
  readonly ignoredSignals?: readonly number[];
  /** The caller has nothing left to do, so a program may take over its process if it owns that. */
  readonly last?: boolean;
}

async function runProcess(
  file: string,
  argv: readonly string[],
  surroundings: Surroundings,
  { newGroup, onSpawn, onEnd, ignoredSignals, last }: LaunchOptions,
): Promise<number> {
  const { signal, ownsProcess } = surroundings;
  signal.throwIfAborted();
  const request = programRequest(file, argv, surroundings, ignoredSignals);
  if (last && ownsProcess && !newGroup && isSureToStart(file)) replaceProcess(request);
  const child = spawn({ ...request, group: newGroup ? 0 : undefined });
  onSpawn?.(child.pid);
  const stop = (): void => void process.kill(child.pid, "SIGTERM");
  signal.addEventListener("abort", stop);
  try {
    const ending = await child.ended;
    onEnd?.(ending);
    return exitStatus(ending);
  } finally {
    signal.removeEventListener("abort", stop);
  }
}

/**
 * Runs `argv` and returns its status. One of our commands also runs if PATH has no file of its name. Throws if nothing
 * could be started: with code `ENOENT` if there is no such command.
 */
export async function launch(
  argv: readonly string[],
  surroundings: Surroundings,
  options: LaunchOptions = {},
): Promise<number> {
  const [name = "", ...args] = argv;
  const { commands } = surroundings;
  const file = findProgram(name, surroundings);
  const ownName = file === undefined ? name : ownCommandAt(file, commands);
  const entry = ownName === undefined ? undefined : commands.get(ownName);
  if (entry && "load" in entry && !options.ownProcess) {
    const command = (await entry.load()).default;
    const shared = { ...surroundings, ownsProcess: surroundings.ownsProcess && options.last };
    if (!needsOwnProcess(command, args)) return runCommand(basename(name), command, args, shared);
  }
  if (file === undefined && !entry) throw new Failure("ENOENT", `${name}: not found`);
  try {
    return await runProcess(file ?? process.execPath, argv, surroundings, options).catch((error: unknown) => {
      if (errorCode(error) !== "ENOEXEC" || file === undefined) throw error;
      return launch(["sh", file, ...args], surroundings, options);
    });
  } catch (error) {
    throw failureOf(name, error);
  }
}
