/** Opening the files that a command cannot go on without. An error ends the command, and names the file. */
import { fstatSync } from "node:fs";
import { joinChunks } from "../../../base/chunks.ts";
import { errorCode, Failure, failingAs, failureOf } from "../../../base/failure.ts";
import { type AnyContext, withInput } from "../../command/operands.ts";
import { type Input, type Output, WriteFailure } from "../../command/streams.ts";
import { borrowed, createOutput, type OpenFile, openInput, whileOpen } from "./open-files.ts";

const MAX_READ_MIB = 64;

/** `-` is standard input. */
export function openOperand(context: AnyContext, name: string): OpenFile<Input> {
  return name === "-" ? borrowed(context.stdin) : failingAs(name, () => openInput(context, name));
}

function createNeeded(context: AnyContext, name: string, options?: { append?: boolean }): Promise<OpenFile<Output>> {
  return createOutput(context, name, options).catch((error: unknown) => {
    throw failureOf(name, error);
  });
}

/** Makes or empties a file. `-` is standard output. */
export async function createOperand(context: AnyContext, name: string): Promise<OpenFile<Output>> {
  return name === "-" ? borrowed(context.stdout) : createNeeded(context, name);
}

/** As `withInput`, for commands that give up on a bad file: the error names it. */
export async function withNeededInput<T>(
  context: AnyContext,
  name: string,
  use: (input: Input) => Promise<T>,
): Promise<T> {
  try {
    return await withInput(context, name, use);
  } catch (error) {
    const isComplete = error instanceof WriteFailure || (error as Error).cause !== undefined;
    throw isComplete || errorCode(error) === undefined ? error : failureOf(name, error);
  }
}

/** All of a script or a list. The limit stops a wrong name, such as a disk's, from filling memory. */
export function readWhole(input: Input): Promise<Buffer> {
  return joinChunks(input, (size) => {
    if (size > MAX_READ_MIB * 2 ** 20) throw new Failure("LIMIT", `it is over the limit of ${MAX_READ_MIB} MiB`);
  });
}

/** As `readWhole`, for the file of this name. */
export function readNeeded(context: AnyContext, name: string): Promise<Buffer> {
  return withNeededInput(context, name, readWhole);
}

/** Opens all the files at once. An error names a file only if opening it failed. */
export async function withNeededInputs<T>(
  context: AnyContext,
  names: readonly string[],
  use: (inputs: Input[]) => Promise<T>,
): Promise<T> {
  const files: OpenFile<Input>[] = [];
  try {
    for (const name of names) {
      const file = openOperand(context, name);
      files.push(file);
      // Reading would tell too, but by then it is not known which name that was.
      if (file.fd !== undefined && fstatSync(file.fd).isDirectory())
        throw new Failure("EISDIR", `${name}: Is a directory`);
    }
    return await use(files.map(({ stream }) => stream));
  } finally {
    for (const file of files) file.close();
  }
}

/** Opens a file for as long as `use` runs. Without a name it is standard output. */
export async function withOutput<T>(
  context: AnyContext,
  name: string | undefined,
  use: (output: Output) => Promise<T>,
  options: { append?: boolean } = {},
): Promise<T> {
  if (name === undefined) return use(context.stdout);
  return whileOpen(await createNeeded(context, name, options), ({ stream }) => use(stream));
}
