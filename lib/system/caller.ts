/** What the exported functions share. Their callers have no command context, so the process stands in for one. */
import { failureOf } from "../../base/failure.ts";
import type { Surroundings } from "../command/define.ts";
import { DescriptorSink, DescriptorSource } from "../command/descriptor-streams.ts";

export function orNever(signal: AbortSignal | undefined): AbortSignal {
  return signal ?? new AbortController().signal;
}

/** It knows no commands, so whatever is started from it gets a process of its own. */
export function callerSurroundings(signal: AbortSignal | undefined): Surroundings {
  return {
    stdin: new DescriptorSource(0),
    stdout: new DescriptorSink(1),
    stderr: new DescriptorSink(2),
    env: process.env as Record<string, string>,
    cwd: process.cwd(),
    isProcessCwd: true,
    signal: orNever(signal),
    commands: new Map(),
  };
}

/** Runs `work`, and puts `what` in front of its error. After an abort the error is the signal's reason, as in Node. */
export async function doing<T>(what: string, signal: AbortSignal | undefined, work: () => Promise<T>): Promise<T> {
  signal?.throwIfAborted();
  try {
    return await work();
  } catch (error) {
    signal?.throwIfAborted();
    throw failureOf(what, error);
  }
}
