/** Evaluates `[[ ]]`. */

import { describeError } from "../../../base/failure.ts";
import { RegexFailure } from "../../regex/regex-failure.ts";
import { BINARY_TESTS, type ConditionHost, NotAnInteger, UNARY_TESTS } from "../../utilities/condition/primaries.ts";
import { ArithmeticFailure, evaluateArithmetic } from "../expand/arithmetic.ts";
import { inCharacters } from "../expand/characters.ts";
import { patternOf } from "../expand/fields.ts";
import { expandPattern, expandPieces, expandString } from "../expand/word.ts";
import type { Shell } from "../shell.ts";
import type { Condition, NodeOf, Word } from "../syntax/tree.ts";
import { ERROR_STATUS } from "../unwind.ts";

export function conditionHost(shell: Shell): ConditionHost {
  return { path: (name) => shell.path(name), isTerminal: (fd) => shell.files.all[fd]?.isTerminal ?? false };
}

async function matchesExpression(shell: Shell, text: string, word: Word): Promise<boolean> {
  const source = patternOf(await expandPieces(shell, word), (quoted) => quoted.replace(/[\\^$.*+?()[{|]/g, "\\$&"));
  const { Regex } = await import("../../regex/regex.ts");
  return new Regex(source, { syntax: "extended", utf8: true }).test(text);
}

async function holds(shell: Shell, condition: Condition): Promise<boolean> {
  if (condition.kind === "not") return !(await holds(shell, condition.operand));
  if (condition.kind !== "test") {
    const decisive = condition.kind === "||";
    for (const operand of condition.operands) if ((await holds(shell, operand)) === decisive) return decisive;
    return !decisive;
  }
  const { operator, right } = condition;
  const left = await expandString(shell, condition.left);
  if (!right) return UNARY_TESTS.get(operator)?.(left, conditionHost(shell)) === true;
  if (operator === "=~") return matchesExpression(shell, left, right);
  if (operator.endsWith("="))
    return (await expandPattern(shell, right)).matches(inCharacters(shell, left)) === (operator !== "!=");
  const value = (text: string): string =>
    /^-(eq|ne|[lg][te])$/.test(operator) ? String(evaluateArithmetic(shell, text)) : text;
  return (
    BINARY_TESTS.get(operator)?.(value(left), value(await expandString(shell, right)), conditionHost(shell)) === true
  );
}

export async function runCondition(shell: Shell, { line, condition }: NodeOf<"condition">): Promise<number> {
  shell.state.line = line;
  try {
    return (await holds(shell, condition)) ? 0 : 1;
  } catch (error) {
    if (![ArithmeticFailure, NotAnInteger, RegexFailure].some((kind) => error instanceof kind)) throw error;
    await shell.warn(`[[: ${describeError(error)}`);
    return ERROR_STATUS;
  }
}
