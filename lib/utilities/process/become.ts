import { describeError, errorCode } from "../../../base/failure.ts";
import { findProgram } from "../../command/launch.ts";
import type { AnyContext } from "../../command/operands.ts";
import { programRequest } from "../../command/program.ts";
import { replaceProcess } from "../../linux/spawn.ts";

/** The command line of a program that runs another: the operands, or else the user's shell. */
export function programOrShell({ env }: AnyContext, operands: readonly string[]): readonly string[] {
  return operands.length > 0 ? operands : [env.SHELL || "/bin/sh", "-i"];
}

/** As execvp(3). If that fails it says why, and returns the status that a shell would give. */
export async function become(context: AnyContext, argv: readonly string[]): Promise<number> {
  const [name = "", ...args] = argv;
  const file = findProgram(name, context.surroundings);
  try {
    try {
      if (file !== undefined) replaceProcess(programRequest(file, argv, context.surroundings));
    } catch (error) {
      if (errorCode(error) !== "ENOEXEC") throw error;
      replaceProcess(programRequest("/bin/sh", ["sh", `${file}`, ...args], context.surroundings));
    }
    await context.warn(`cannot run ${name}: No such file or directory`);
    return 127;
  } catch (error) {
    await context.warn(`cannot run ${name}: ${describeError(error)}`);
    return errorCode(error) === "ENOENT" ? 127 : 126;
  }
}
