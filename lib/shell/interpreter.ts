/** Joins the upper parts of the shell into the table through which the lower parts call them. */
import { REGULAR_BUILTINS, SPECIAL_BUILTINS } from "./builtins/table.ts";
import { execute } from "./run/execute.ts";
import { substitute } from "./run/subshell.ts";
import type { Interpreter } from "./shell.ts";

export const INTERPRETER: Interpreter = {
  execute,
  substitute,
  specialBuiltins: SPECIAL_BUILTINS,
  regularBuiltins: REGULAR_BUILTINS,
};
