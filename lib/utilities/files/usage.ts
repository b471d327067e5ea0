/** Checks on a command line that the file commands share. */
import { type GivenOption, usageError } from "../../command/options.ts";

export function expectOperands(operands: readonly string[], least: number, most = Infinity): void {
  if (operands.length < least)
    throw usageError(`missing operand${operands.length > 0 ? ` after ${operands.at(-1)}` : ""}`);
  if (operands.length > most) throw usageError(`extra operand ${operands[most]}`);
}

/** The meaning of the last option given among several that override each other. */
export function lastChoice<Key extends string, const Meanings extends Partial<Record<Key, unknown>>>(
  given: readonly GivenOption<Key>[],
  meanings: Meanings,
): Meanings[keyof Meanings] | undefined {
  const last = given.findLast(({ key }) => key in meanings);
  return last && meanings[last.key];
}

/** The meaning of an option's value, which may be shortened as long as it stays clear. */
export function chooseWord<const T>(option: string, word: string, meanings: Readonly<Record<string, T>>): T {
  if (Object.hasOwn(meanings, word)) return meanings[word] as T;
  const words = Object.keys(meanings);
  const [found, other] = new Set(words.filter((known) => known.startsWith(word)).map((known) => meanings[known]));
  if (found !== undefined && other === undefined) return found;
  throw usageError(`invalid value '${word}' for ${option}; use ${words.join(", ")}`);
}
