/** A shell execution environment (POSIX XCU 2.13). A subshell is another of these, usually in the same process. */

import { toBytes } from "../../base/bytes.ts";
import { isEngineLimit } from "../../base/engine-limits.ts";
import { errorCode, explainError, type FailureCode } from "../../base/failure.ts";
import { printableLines } from "../../base/printable.ts";
import type { Command, CommandEntry, CommandTable, Surroundings } from "../command/define.ts";
import { kernelPath } from "../command/run.ts";
import { writeFailure } from "../command/streams.ts";
import { SIGNAL } from "../linux/signals.ts";
import { FileTable } from "./files.ts";
import { JobTable } from "./jobs/table.ts";
import type { JobTerminal } from "./jobs/terminal.ts";
import type { Options } from "./options.ts";
import { SharedMap } from "./shared-map.ts";
import { SignalInbox } from "./signal-inbox.ts";
import type { Soon } from "./soon.ts";
import { NO_TRAPS, type State, subshellState } from "./state.ts";
import { SyntaxFailure } from "./syntax/scanner.ts";
import type { Node } from "./syntax/tree.ts";
import { Abort, ERROR_STATUS, Exit } from "./unwind.ts";
import { type Scope, type Variable, Variables } from "./variables.ts";

const SIGNAL_BY_ERROR: Partial<Record<FailureCode, number>> = { EPIPE: SIGNAL.PIPE, EFBIG: SIGNAL.XFSZ };

/** A file that command search has found. */
export interface Program {
  readonly path: string;
  /** If the file is this executable: the command that it leads to, and that command once it has been loaded. */
  readonly entry: CommandEntry | undefined;
  command?: Command;
  /** PATH as it was. Any assignment to it makes the shell search again. */
  readonly foundWith: Variable | undefined;
}

/** Returns the status. An error with a code is printed after the built-in's name, and gives status 2. */
export type Builtin = (shell: Shell, args: readonly string[]) => Promise<number> | number;

/**
 * The shell's language is recursive: a word can hold commands, and `eval` runs them. The lower parts of the shell reach
 * the upper ones through this table, so that imports point one way.
 */
export interface Interpreter {
  /** Runs a command and sets `$?`. `last` says that the shell ends after it, so that a program may take its place. */
  execute(shell: Shell, node: Node, last?: boolean): Soon<number>;
  /** Runs the commands of `$(...)` and returns their output. */
  substitute(shell: Shell, body: Node): Promise<string>;
  readonly specialBuiltins: ReadonlyMap<string, Builtin>;
  readonly regularBuiltins: ReadonlyMap<string, Builtin>;
}

/** What all the shells in one process share. */
export class ShellProcess {
  readonly commands: CommandTable;
  readonly interpreter: Interpreter;
  readonly inbox = new SignalInbox();
  /** Programs that subshells have found, kept because each `$(...)` would search PATH anew. */
  readonly glimpsed = new Map<string, Program>();
  /** Subshell processes that are not yet ready for signals. The next command waits for them, as it would for a fork. */
  readonly starting: Promise<void>[] = [];
  terminal: JobTerminal | undefined;
  history: string[] = [];
  /** Where `exit` was last refused because of stopped jobs. */
  warnedAtLine = -Infinity;

  constructor(commands: CommandTable, interpreter: Interpreter) {
    this.commands = commands;
    this.interpreter = interpreter;
  }
}

/** The variables that a running function has made local, and the options if it said `local -`. */
export interface Frame {
  scope?: Scope;
  options?: Options;
}

export class Shell {
  readonly process: ShellProcess;
  readonly state: State;
  /** The shell in this process that is waiting for this one. The shell without a parent owns the process. */
  readonly parent: Shell | undefined;
  readonly variables: Variables;
  readonly functions: SharedMap<Node>;
  readonly aliases: SharedMap<string>;
  readonly hashed: SharedMap<Program>;
  readonly files: FileTable;
  #jobs: JobTable | undefined;
  /** Whether other commands of a pipeline run in this process meanwhile, and would see a change to it. */
  isInPipeline: boolean;
  /** False after `cd` in a pipeline. */
  isProcessCwd: boolean;
  frame: Frame | undefined;
  /** Set by `break`, `continue` and `return`: commands are skipped until what they leave has been reached. */
  jump: { readonly kind: "break" | "continue" | "return"; loops: number } | undefined;
  /** That of the last command substitution, which is the status of a command with no name. */
  substitutionStatus = 0;
  /** How far `getopts` has come in a cluster of options. It holds until OPTIND is assigned. */
  optionCursor: { readonly variable: Variable | undefined; readonly offset: number } | undefined;
  /** What undoes each thing that this subshell has changed in the process. */
  cleanups: Map<string, () => void> | undefined;

  constructor(process: ShellProcess, state: State, parent?: Shell) {
    this.process = process;
    this.state = state;
    this.parent = parent;
    this.variables = parent?.variables.fork() ?? new Variables(new SharedMap());
    this.functions = parent?.functions.fork() ?? new SharedMap();
    this.aliases = parent?.aliases.fork() ?? new SharedMap();
    this.hashed = parent?.hashed.fork() ?? new SharedMap();
    this.files = parent?.files.fork() ?? new FileTable();
    this.isInPipeline = parent?.isInPipeline ?? false;
    this.isProcessCwd = parent?.isProcessCwd ?? true;
    this.frame = parent?.frame && {};
    this.optionCursor = parent?.optionCursor;
  }

  /** Whoever makes a subshell closes its files. */
  fork(): Shell {
    return new Shell(this.process, subshellState(this.state), this);
  }

  /** Call it before changing `what`. `save` returns the function that puts that back when this subshell ends. */
  borrow(what: string, save: () => () => void): void {
    if (!this.parent) return;
    this.cleanups ??= new Map();
    if (!this.cleanups.has(what)) this.cleanups.set(what, save());
  }

  /** For a child that had no process, and so sent no SIGCHLD. */
  noteChildEnded(): void {
    if (!this.parent && this.state.traps[SIGNAL.CHLD]) this.process.inbox.pending.add(SIGNAL.CHLD);
  }

  get jobs(): JobTable {
    this.#jobs ??= new JobTable(this.parent?.jobs.visible);
    return this.#jobs;
  }

  get isInteractive(): boolean {
    return this.state.invocation.includes("i") && !this.state.isSubshell;
  }

  get controlsJobs(): boolean {
    return this.state.options.monitor && !this.state.isSubshell;
  }

  /** Whether a trap has commands, which this shell must then stay alive to run. */
  get hasTraps(): boolean {
    return this.state.traps !== NO_TRAPS && Object.values(this.state.traps).some(Boolean);
  }

  /** Aborted by Ctrl-C, if that does not kill the process. */
  get signal(): AbortSignal {
    return this.process.inbox.interruption;
  }

  get ignoredSignals(): readonly number[] {
    const { traps, lockedSignals, mutedSignals } = this.state;
    if (traps === NO_TRAPS && mutedSignals.length === 0) return lockedSignals;
    // Ignoring SIGCHLD, even only while a program is started, would make the kernel discard children's statuses.
    const byTrap = Object.keys(traps)
      .map(Number)
      .filter((signal) => traps[signal] === "" && signal !== 0 && signal !== SIGNAL.CHLD);
    return lockedSignals.concat(mutedSignals, byTrap);
  }

  /** For a command that this shell starts now. */
  get surroundings(): Surroundings {
    const { files } = this;
    return {
      stdin: files.source(0),
      stdout: files.sink(1),
      stderr: files.sink(2),
      env: this.variables.environment,
      cwd: this.state.cwd,
      isProcessCwd: this.isProcessCwd,
      signal: this.signal,
      commands: this.process.commands,
      inheritance: { streams: files.all, ignoredSignals: this.ignoredSignals },
    };
  }

  /** Runs a wait that a signal with a trap cuts short. */
  interruptibly<T>(wait: (signal: AbortSignal) => Promise<T>): Promise<T> {
    return this.parent ? wait(this.signal) : this.process.inbox.interruptibly(wait);
  }

  /** A file name as `node:fs` needs it. */
  path(name: string): string | Buffer {
    return kernelPath(this.surroundings, name);
  }

  assign(name: string, value: string): void {
    this.variables.assign(name, value, this.state.options.allexport);
  }

  /** Acts as if this shell had been sent `signal`, whose default is to end it. */
  raise(signal: number): void {
    if (this.ignoredSignals.includes(signal)) return;
    if (!this.state.traps[signal]) throw Exit.by(signal);
    if (!this.parent) this.process.inbox.pending.add(signal);
  }

  /** Writes to standard output. A broken pipe ends this shell, as SIGPIPE would. */
  async print(data: string | Buffer): Promise<void> {
    if (data.length === 0) return;
    try {
      await this.files.sink(1).write(typeof data === "string" ? toBytes(data) : data, this.signal);
    } catch (error) {
      this.signal.throwIfAborted();
      const signal = SIGNAL_BY_ERROR[errorCode(error) ?? "FAILED"];
      if (signal && !this.isInteractive) this.raise(signal);
      throw writeFailure(error);
    }
  }

  /** With standard error broken there is nowhere left to say so. */
  printError(text: string, sink = this.files.sink(2)): Promise<void> {
    return sink.write(toBytes(text), this.signal).catch(() => {});
  }

  /** Prints a message with the place in the script that it is about. */
  warn(message: string, syntaxLine?: number): Promise<void> {
    const { script, name, line, invocation } = this.state;
    const atPrompt = script === undefined && invocation.includes("i");
    const place = syntaxLine ?? (atPrompt ? 0 : line);
    return this.printError(`${printableLines(`${script ?? name}: ${place ? `line ${place}: ` : ""}${message}`)}\n`);
  }

  /** Reports a caught error unless that has been done, and returns what to throw in its place. */
  async settle(error: unknown): Promise<Exit> {
    if (error instanceof Exit) return error;
    const message = isEngineLimit(error) ? `a limit was exceeded: ${error.message}` : explainError(error);
    await this.warn(message, error instanceof SyntaxFailure ? error.line : undefined);
    return new Abort(ERROR_STATUS);
  }
}
