import { describeError, errorCode } from "../../../base/failure.ts";
import type { Surroundings } from "../../command/define.ts";
import { type LaunchOptions, launch } from "../../command/launch.ts";
import type { AnyContext } from "../../command/operands.ts";

/** The statuses that `env`, `nohup`, `time` and `timeout` keep for themselves. */
export const UTILITY_STATUS = { ownError: 125, cannotRun: 126, notFound: 127 } as const;

export const UTILITY_STATUS_HELP =
  "The status is COMMAND's, or 127 if it is not found, 126 if it cannot be run, and 125 for other errors.";

/** Reports why `launch` threw, and gives the status for that. */
export async function reportLaunchFailure(context: AnyContext, error: unknown): Promise<number> {
  if (context.signal.aborted || errorCode(error) === undefined) throw error;
  await context.warn(describeError(error));
  return errorCode(error) === "ENOENT" ? UTILITY_STATUS.notFound : UTILITY_STATUS.cannotRun;
}

/** Runs the command that another was given, in that one's surroundings but for `changes`. */
export function runUtility(
  context: AnyContext,
  argv: readonly string[],
  changes: Partial<Surroundings>,
  options: LaunchOptions,
): Promise<number> {
  return launch(argv, { ...context.surroundings, ...changes }, options).catch((error: unknown) =>
    reportLaunchFailure(context, error),
  );
}
