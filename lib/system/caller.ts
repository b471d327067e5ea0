/** What the exported functions share. Their callers have no command context, so the process stands in for one. */
import { Failure, failureOf } from "../../base/failure.ts";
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

interface CommonOptions {
  readonly signal?: AbortSignal;
  readonly waitSeconds?: number;
  readonly timeoutSeconds?: number;
  readonly attempts?: number;
}

/** A caller's `Number(text)` may have given NaN, with which a wait would never end. */
function checkNumbers({ waitSeconds, timeoutSeconds, attempts }: CommonOptions): void {
  for (const [name, value] of Object.entries({ waitSeconds, timeoutSeconds, attempts })) {
    const [isValid, range] =
      name === "waitSeconds" ? [Number(value) >= 0, "of at least 0"] : [Number(value) > 0, "above 0"];
    if (value !== undefined && !isValid)
      throw new Failure("BAD_INPUT", `${name} takes a number ${range}, not ${value}`);
  }
}

/** Runs `work`, and puts `what` in front of its error. After an abort the error is the signal's reason, as in Node. */
export async function doing<T>(what: string, options: CommonOptions, work: () => Promise<T>): Promise<T> {
  options.signal?.throwIfAborted();
  try {
    checkNumbers(options);
    return await work();
  } catch (error) {
    options.signal?.throwIfAborted();
    throw failureOf(what, error);
  }
}

/** Callers in JavaScript have no type checker, and `disks[0]` may be undefined in TypeScript too. */
export function requireText(value: unknown, what: string): string {
  if (typeof value === "string" && value !== "") return value;
  throw new Failure("BAD_INPUT", `${what} is missing, or is not a name`);
}

/** The path of a `Disk` or a `Device`, or else the name that was given. */
export function deviceName(device: string | { readonly path: string }, what: string): string {
  return requireText(typeof device === "string" ? device : device?.path, what);
}
