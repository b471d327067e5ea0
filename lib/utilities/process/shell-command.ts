/** Runs a line of shell code, as C's `system` and `popen` do. */
import { closeSync } from "node:fs";
import { describeError } from "../../../base/failure.ts";
import type { Surroundings } from "../../command/define.ts";
import { DescriptorSink, DescriptorSource } from "../../command/descriptor-streams.ts";
import { launch } from "../../command/launch.ts";
import type { AnyContext } from "../../command/operands.ts";
import { Input, Output } from "../../command/streams.ts";
import { createPipe } from "../../linux/descriptors.ts";

const NOT_STARTED = 127;

export interface ShellPipe<T> {
  readonly stream: T;
  /** Closes our end, waits for the command and returns its status. */
  close(): Promise<number>;
}

/** Returns the status. It never throws. */
export async function runShell(
  context: AnyContext,
  code: string,
  changes: Partial<Surroundings> = {},
): Promise<number> {
  try {
    return await launch(["sh", "-c", code], { ...context.surroundings, env: context.env, ...changes });
  } catch (error) {
    await context.warn(describeError(error));
    return NOT_STARTED;
  }
}

function shellPipe<T>(stream: T, ours: number, theirs: number, running: Promise<number>): ShellPipe<T> {
  const status = running.finally(() => closeSync(theirs));
  const close = (): Promise<number> => {
    closeSync(ours);
    return status;
  };
  return { stream, close };
}

export function readFromShell(context: AnyContext, code: string): ShellPipe<Input> {
  const { read, write } = createPipe();
  const running = runShell(context, code, { stdout: new DescriptorSink(write) });
  return shellPipe(new Input(new DescriptorSource(read), context.signal), read, write, running);
}

export function writeToShell(context: AnyContext, code: string): ShellPipe<Output> {
  const { read, write } = createPipe();
  const running = runShell(context, code, { stdin: new DescriptorSource(read) });
  return shellPipe(new Output(new DescriptorSink(write), context.signal), write, read, running);
}
