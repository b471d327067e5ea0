/** The programs that init may find in an image, and how it runs one. */
import { lstatSync } from "node:fs";
import { describeError } from "../../base/failure.ts";
import type { Surroundings } from "../command/define.ts";
import { describeEnding, startOnConsole } from "../linux/console.ts";
import { SIGNAL } from "../linux/signals.ts";
import { readManifest } from "./manifest.ts";
import { UINITS } from "./uinit-flags.ts";

export const INITO = "/inito";

/** A command of the user's that is called `boot` runs as a uinit does. */
export function findUinit(): string | undefined {
  return UINITS.find((path) => lstatSync(path, { throwIfNoEntry: false })) ?? readManifest().replaced?.boot;
}

export interface ProgramResult {
  /** Why it failed, in words. */
  readonly failure: string | undefined;
  /** Someone has ended it with Ctrl-C. */
  readonly wasInterrupted?: boolean;
}

export async function runProgram(
  argv: readonly [string, ...string[]],
  env: Surroundings["env"],
  start: typeof startOnConsole = startOnConsole,
): Promise<ProgramResult> {
  try {
    const ending = await start(argv, env).ended;
    return { failure: describeEnding(argv[0], ending), wasInterrupted: ending.signal === SIGNAL.INT };
  } catch (error) {
    return { failure: `cannot start ${argv[0]}: ${describeError(error)}` };
  }
}
