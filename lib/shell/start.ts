/** The `sh` command: its command line, the variables it starts with, its start-up files and its end. */

import { closeSync, existsSync } from "node:fs";
import { describeError, isMissing } from "../../base/failure.ts";
import { DEFAULT_PATH } from "../command/default-path.ts";
import type { Surroundings } from "../command/define.ts";
import { LOGIN_VARIABLE } from "../command/login-protocol.ts";
import { usageError } from "../command/options.ts";
import { isLogicalName } from "../files/real-name.ts";
import { isImageLocked } from "../init/image-lock.ts";
import { closeOnExec } from "../linux/descriptors.ts";
import { setDisposition } from "../linux/dispositions.ts";
import { SIGNAL, sendSignal } from "../linux/signals.ts";
import { listOptions } from "./builtins/parameters.ts";
import { DEFAULT_IFS } from "./expand/values.ts";
import { expandText } from "./expand/word.ts";
import { OpenFile } from "./files.ts";
import { INTERPRETER } from "./interpreter.ts";
import { updateJobControl } from "./jobs/foreground.ts";
import { restoreSubshell, SUBSHELL_FLAG } from "./jobs/snapshot.ts";
import { READY_FLAG } from "./jobs/start.ts";
import { NO_OPTIONS, parseOptionArguments } from "./options.ts";
import { execute } from "./run/execute.ts";
import { descriptorLines, withScript } from "./run/script-input.ts";
import { runFile, runLines } from "./run/source.ts";
import { Shell, ShellProcess } from "./shell.ts";
import { initialState } from "./state.ts";
import { linesOf } from "./syntax/scanner.ts";
import { applyDispositions, runToExit } from "./traps.ts";
import { Abort, ERROR_STATUS, Interrupt } from "./unwind.ts";

const NO_SUCH_SCRIPT = 127;
/** Init starts the console's shell by this name. */
const CONSOLE_SHELL = "/bin/defaultsh";

function createShell({ env, cwd, commands, inheritance }: Surroundings, descriptors: readonly number[]): Shell {
  const shell = new Shell(new ShellProcess(commands, INTERPRETER), initialState());
  const { state, variables } = shell;
  for (const fd of descriptors) shell.files.set(fd, OpenFile.inherited(fd));
  state.lockedSignals = inheritance?.ignoredSignals ?? [];
  state.cwd = cwd;
  state.logicalCwd = isLogicalName(env.PWD ?? "", shell.path(".")) ? (env.PWD as string) : cwd;
  const defaults = { PATH: DEFAULT_PATH, PS1: process.geteuid?.() === 0 ? "# " : "$ ", PS2: "> ", PS4: "+ " };
  for (const [name, value] of Object.entries(defaults)) variables.assign(name, value);
  for (const [name, value] of Object.entries(env))
    if (/^\D/.test(name) && name !== "LINENO") variables.assign(name, value, true);
  variables.assign("IFS", DEFAULT_IFS);
  variables.assign("OPTIND", "1");
  variables.assign("PPID", String(process.ppid));
  variables.assign("PWD", state.logicalCwd, true);
  return shell;
}

/** A fault in one of these must not cost the user the shell. */
async function runStartupFile(shell: Shell, name: string): Promise<void> {
  if (name === "" || !existsSync(shell.path(name))) return;
  try {
    await runFile(shell, name);
  } catch (error) {
    const exit = await shell.settle(error);
    if (!shell.isInteractive || !(exit instanceof Abort || exit instanceof Interrupt)) throw exit;
  }
}

async function runStartupFiles(shell: Shell, isLogin: boolean): Promise<void> {
  if (isLogin) {
    await runStartupFile(shell, "/etc/profile");
    await runStartupFile(shell, `${shell.variables.get("HOME") ?? ""}/.profile`);
  }
  if (shell.isInteractive && process.getuid?.() === process.geteuid?.() && process.getgid?.() === process.getegid?.()) {
    await runStartupFile(shell, await expandText(shell, shell.variables.get("ENV") ?? ""));
  }
}

function runCommandString(shell: Shell, text: string): Promise<number> {
  const lines = linesOf(text);
  let left = text.trimEnd().length;
  const reader = (): string | undefined => {
    const line = lines();
    left -= line?.length ?? 0;
    return line;
  };
  return runLines(shell, reader, {
    isInput: true,
    isTopLevel: true,
    isExhausted: () => left <= 0 && !shell.controlsJobs,
  });
}

async function runScript(shell: Shell, name: string): Promise<number> {
  try {
    return await withScript(shell, name, (lines) => {
      shell.state.name = name;
      return runLines(shell, lines, { isInput: true, isTopLevel: true });
    });
  } catch (error) {
    if (!(error instanceof Error)) throw error;
    await shell.warn(describeError(error));
    return isMissing(error) ? NO_SUCH_SCRIPT : ERROR_STATUS;
  }
}

/** A uinit or a hook may start a shell on the console, which a locked image must guard as it does init's. */
async function passImageLock(shell: Shell, surroundings: Surroundings): Promise<void> {
  if (!isImageLocked()) return;
  const marks = await (await import("../boot/consoles/locked-shell.ts")).unlockShell(surroundings);
  for (const [name, value] of Object.entries(marks)) shell.variables.assign(name, value, true);
}

/** `login` is the socket on which init waits for the first line. */
async function runInvocation(
  shell: Shell,
  args: readonly string[],
  login: number | undefined,
  surroundings: Surroundings,
): Promise<number> {
  const { state, files } = shell;
  state.name = process.argv0.endsWith("bb") ? "sh" : process.argv0;
  const { changes, letters, listing, operands } = parseOptionArguments(
    args.map((arg, i) => (i === 0 && arg === "--login" ? "-l" : arg)),
    "cils",
  );
  const [first, ...rest] = operands;
  const mode = letters.includes("c") ? "c" : letters.includes("s") || first === undefined ? "s" : "";
  if (mode === "c" && first === undefined) throw usageError("-c needs a command");
  if (mode === "s" && files.all[0]?.isTerminal) await passImageLock(shell, surroundings);
  const isInteractive = letters.includes("i") || (mode === "s" && [0, 2].every((fd) => files.all[fd]?.isTerminal));
  state.invocation = (isInteractive ? "i" : "") + mode;
  state.options = { ...NO_OPTIONS, monitor: isInteractive, emacs: isInteractive && !changes.vi, ...changes };
  state.args = mode === "c" ? rest.slice(1) : mode === "s" ? operands : rest;
  if (mode === "c") state.name = rest[0] ?? state.name;
  if (listing) await listOptions(shell, listing);
  if (state.options.monitor) updateJobControl(shell);
  if (isInteractive) {
    shell.process.inbox.isInteractive = true;
    applyDispositions(shell, [SIGNAL.INT, SIGNAL.QUIT, SIGNAL.TERM]);
    // Without a terminal to hand over, a job in a group of its own could not be reached by Ctrl-C.
    if (!shell.process.terminal && !changes.monitor) state.options = { ...state.options, monitor: false };
  }
  const session =
    isInteractive && mode === "s" ? new (await import("./interactive/session.ts")).Session(shell, login) : undefined;
  await runStartupFiles(
    shell,
    letters.includes("l") || process.argv0.startsWith("-") || process.argv0 === CONSOLE_SHELL,
  );
  if (session) return session.run();
  if (mode === "s")
    return runLines(
      shell,
      descriptorLines(() => files.all[0]?.descriptor()),
      { isInput: true },
    );
  return (mode === "c" ? runCommandString : runScript)(shell, first as string);
}

/** Runs a shell that owns this process, and returns its status. */
export async function runShell(allArgs: readonly string[], given: Surroundings): Promise<number> {
  const ready = allArgs[0] === READY_FLAG ? Number(allArgs[1]) : undefined;
  const args = allArgs.slice(ready === undefined ? 0 : 2);
  const { [LOGIN_VARIABLE]: loginNumber, ...env } = given.env;
  const surroundings = loginNumber === undefined ? given : { ...given, env };
  const login = loginNumber === undefined ? undefined : Number(loginNumber);
  if (login !== undefined) closeOnExec(login);
  const descriptors = given.inheritance?.streams.flatMap((_, fd) => (fd === ready || fd === login ? [] : [fd])) ?? [];
  // Programs get the descriptors of the shell's table, and no others.
  for (const fd of descriptors) closeOnExec(fd);
  const restored = args[0] === SUBSHELL_FLAG ? restoreSubshell(Number(args[1]), surroundings, INTERPRETER) : undefined;
  const shell = restored?.shell ?? createShell(surroundings, descriptors);
  if (ready !== undefined) closeSync(ready);
  const { status, signal } = await runToExit(shell, () =>
    restored ? execute(shell, restored.node, true) : runInvocation(shell, args, login, surroundings),
  );
  shell.process.terminal?.release();
  if (signal !== undefined) {
    setDisposition(signal, "default");
    sendSignal(process.pid, signal);
  }
  return status;
}
