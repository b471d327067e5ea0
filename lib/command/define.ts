/** The command contract. Its types refer to each other, because a command can start other commands. */
import type { Sink, Source, Stream } from "./endpoints.ts";
import type { GivenOption, OptionSpecs, OptionValues, Syntax } from "./options.ts";
import type { Input, Output } from "./streams.ts";

/**
 * All that a running command may use. A built-in command may share its process with the shell, so it takes nothing from
 * `process`. Strings stand for bytes: one that is not UTF-8 is the lone surrogate U+DC00 + byte.
 */
export interface Context<O extends OptionSpecs = OptionSpecs> {
  readonly name: string;
  readonly options: OptionValues<O>;
  /** The options in the order they were given, for commands where that matters. */
  readonly given: readonly GivenOption<keyof O & string>[];
  readonly operands: readonly string[];
  /** @internal The arguments as they were given. */
  readonly args: readonly string[];
  readonly stdin: Input;
  readonly stdout: Output;
  readonly stderr: Output;
  readonly env: Readonly<Record<string, string>>;
  readonly cwd: string;
  /** Aborted when the command must stop, as on Ctrl-C or `kill`. Pass it to whatever waits. */
  readonly signal: AbortSignal;
  /** A file name as `node:fs` needs it: relative to `cwd`, and with its exact bytes. */
  path(name: string): string | Buffer;
  /** Prints `name: message` on standard error, with control characters made harmless. */
  warn(message: string): Promise<void>;
  /** @internal For built-in commands that start others. */
  readonly surroundings: Surroundings;
}

export interface Command<O extends OptionSpecs = OptionSpecs> {
  /** One line, in lower case, for `--help` and the reference. */
  readonly summary: string;
  /** The operands that it takes: `NAME` is one, `[NAME]` is optional and `NAME...` is several. The default is none. */
  readonly operands?: string;
  /** More text for `--help`, after the options. */
  readonly details?: string;
  /** By long name: `noLoad` and `"no-load"` both declare `--no-load`. */
  readonly options?: O;
  readonly syntax?: Syntax;
  /** Rewrites historical forms, such as `head -5`, before the options are parsed. */
  rewrite?(args: readonly string[]): readonly string[];
  /** The exit status for bad usage or a thrown error. The default is 1. */
  readonly errorStatus?: number;
  /** For a command that changes its process (root, namespaces, signals): it never shares one, and may catch signals. */
  readonly ownProcess?: boolean | ((args: readonly string[]) => boolean);
  /** Returns the exit status. A thrown error is printed as `name: message`. */
  run(context: Context<O>): Promise<number> | number;
}

/** A command in this executable. Its code is evaluated when one of these functions is first called. */
export type CommandEntry =
  /** A built-in command, which may run in the process of whoever starts it. */
  | { readonly load: () => Promise<{ readonly default: Command }> }
  /** A user's command, which always gets a process. `runAlone` is called in that, and `openScheme` starts one. */
  | {
      runAlone(args: readonly string[], surroundings: Surroundings): Promise<never>;
      openScheme(
        url: URL,
        context: Pick<Surroundings, "signal" | "env">,
      ): Promise<{ readonly size?: number; readonly body: AsyncIterable<Uint8Array> }>;
    }
  /** An ordinary program, which uses `process` and so needs one of its own. `main` starts it with these arguments. */
  | { readonly main: (args: readonly string[]) => Promise<unknown> };

export type CommandTable = ReadonlyMap<string, CommandEntry>;

interface Inheritance {
  /** By the number that a program would know them by. Those for 0 to 2 only say whether the stream is open. */
  readonly streams: readonly (Pick<Stream, "descriptor"> | undefined)[];
  readonly ignoredSignals: readonly number[];
}

/** What whoever starts a command (the executable's entry point, init, the shell, `xargs`) provides for it. */
export interface Surroundings {
  readonly stdin: Source;
  readonly stdout: Sink;
  readonly stderr: Sink;
  readonly env: Readonly<Record<string, string>>;
  readonly cwd: string;
  /** Whether `cwd` is the process's own, so that relative names can go to the kernel as they are. */
  readonly isProcessCwd: boolean;
  readonly signal: AbortSignal;
  readonly commands: CommandTable;
  /** Whether the process exists only for this command, and so may be changed or replaced. */
  readonly ownsProcess?: boolean;
  /** What programs inherit from a shell. Without it they inherit what this process did. */
  readonly inheritance?: Inheritance;
}

/** Declares a command. One declaration gives the parser, the types of `options`, `--help` and the reference page. */
export function defineCommand<const O extends OptionSpecs = Record<never, never>>(command: Command<O>): Command<O> {
  return command;
}
