import { toPath } from "../../base/bytes.ts";
import { errorCode, explainError } from "../../base/failure.ts";
import { printableLines } from "../../base/printable.ts";
import type { Command, Context, Surroundings } from "./define.ts";
import { helpText } from "./help.ts";
import { parseArguments, usageError } from "./options.ts";
import { Input, Output, WriteFailure } from "./streams.ts";

/** The statuses of a process that SIGINT or SIGPIPE ended. */
export const INTERRUPTED = 130;
export const BROKEN_PIPE = 141;
const NO_OPTIONS = {};

/** Joined without tidying, because `link/..`, a trailing slash and an empty name all mean something to the kernel. */
export function resolveName({ cwd, isProcessCwd }: Surroundings, name: string): string {
  if (isProcessCwd || name === "" || name.startsWith("/")) return name;
  return cwd === "/" ? `/${name}` : `${cwd}/${name}`;
}

/** The number in a name such as `/dev/fd/3` or `/dev/stderr`. */
export function descriptorNamed(name: string): number | undefined {
  if (!name.startsWith("/dev/") && !name.startsWith("/proc/")) return undefined;
  const [, number, stream] = /^\/(?:(?:dev|proc\/self)\/fd\/(\d+)|dev\/std(in|out|err))$/.exec(name) ?? [];
  return stream ? ["in", "out", "err"].indexOf(stream) : number ? Number(number) : undefined;
}

/** A name as `node:fs` needs it. In a shell's process, the descriptors have other numbers than its script sees. */
export function kernelPath(surroundings: Surroundings, name: string): string | Buffer {
  const { inheritance, stdin, stdout, stderr } = surroundings;
  const fd = inheritance && descriptorNamed(name);
  if (fd === undefined) return toPath(resolveName(surroundings, name));
  const stream = inheritance?.streams[fd];
  const actual = stream && ([stdin, stdout, stderr][fd] ?? stream).descriptor();
  return actual === fd ? name : `/proc/self/fd/${actual ?? "closed"}`;
}

/** With standard error broken, there is nowhere left to say so. */
export function warnerOn(name: string, stderr: Output): Context["warn"] {
  return (message) => stderr.write(`${name}: ${printableLines(message)}\n`).catch(() => {});
}

/** Runs a command in this process and returns its status. It never throws: errors go to the command's stderr. */
export async function runCommand(
  name: string,
  command: Command,
  args: readonly string[],
  surroundings: Surroundings,
): Promise<number> {
  const { env, cwd, signal } = surroundings;
  const stdout = new Output(surroundings.stdout, signal);
  const stderr = new Output(surroundings.stderr, signal);
  const warn = warnerOn(name, stderr);
  try {
    const parsed = parseArguments(command.rewrite?.(args) ?? args, command.options ?? NO_OPTIONS, command.syntax);
    const { given, operands } = parsed;
    if (parsed.wantsHelp) {
      await stdout.write(helpText(name, command));
      return 0;
    }
    if (command.operands === undefined && operands.length > 0) throw usageError(`unexpected operand ${operands[0]}`);
    const options = parsed.options as Context["options"];
    const stdin = new Input(surroundings.stdin, signal);
    const path = (file: string): string | Buffer => kernelPath(surroundings, file);
    const context = {
      name,
      options,
      given,
      operands,
      args,
      stdin,
      stdout,
      stderr,
      env,
      cwd,
      signal,
      path,
      warn,
      surroundings,
    };
    return (await command.run(context)) & 0xff;
  } catch (error) {
    if (signal.aborted) return INTERRUPTED;
    if (error instanceof WriteFailure && error.code === "EPIPE") return BROKEN_PIPE;
    await warn(`${explainError(error)}${errorCode(error) === "USAGE" ? `\nTry '${name} --help'.` : ""}`);
    return command.errorStatus ?? 1;
  }
}
