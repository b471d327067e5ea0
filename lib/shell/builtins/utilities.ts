/** Built-ins that are ordinary commands but for their speed, and for working whatever PATH is. */
import { usageError } from "../../command/options.ts";
import { evaluateBracketed, evaluateCondition } from "../../utilities/condition/expression.ts";
import { echoText } from "../../utilities/text/echo-command.ts";
import { printfParts } from "../../utilities/text/printf-command.ts";
import { evaluateArithmetic } from "../expand/arithmetic.ts";
import { conditionHost } from "../run/condition.ts";
import type { Shell } from "../shell.ts";
import { parseFlags } from "./arguments.ts";

export async function echo(shell: Shell, args: readonly string[]): Promise<number> {
  await shell.print(echoText(args));
  return 0;
}

export async function printf(shell: Shell, args: readonly string[]): Promise<number> {
  let status = 0;
  for (const { output, errors } of printfParts(args, shell.variables.environment)) {
    for (const error of errors) await shell.warn(`printf: ${error}`);
    if (errors.length > 0) status = 1;
    await shell.print(output);
  }
  return status;
}

export function test(shell: Shell, args: readonly string[]): number {
  return evaluateCondition(args, conditionHost(shell)) ? 0 : 1;
}

export function bracket(shell: Shell, args: readonly string[]): number {
  return evaluateBracketed(args, conditionHost(shell)) ? 0 : 1;
}

export function letArithmetic(shell: Shell, args: readonly string[]): number {
  if (args.length === 0) throw usageError("missing expression");
  return args.map((text) => evaluateArithmetic(shell, text)).at(-1) ? 0 : 1;
}

export async function history(shell: Shell, args: readonly string[]): Promise<number> {
  if (parseFlags(args, "").operands.length > 0) throw usageError("takes no operands");
  await shell.print(shell.process.history.map((line, i) => `${String(i + 1).padStart(4)} ${line}\n`).join(""));
  return 0;
}
