/** How many operands a usage line such as `SOURCE... [DESTINATION]` allows. */
import { usageError } from "../command/options.ts";

interface Count {
  /** The names of those that must be given. */
  readonly required: readonly string[];
  readonly most: number;
}

const REPEATS = /(\.\.\.|…)[\])}>]*$/;

/** Splits at the white space that no bracket encloses. */
function wordsOf(text: string): string[] {
  const words = [""];
  let depth = 0;
  for (const character of text) {
    if ("[({<".includes(character)) depth++;
    if ("])}>".includes(character)) depth = Math.max(0, depth - 1);
    if (depth === 0 && /\s/.test(character)) words.push("");
    else words[words.length - 1] += character;
  }
  return words.filter(Boolean);
}

/** The word without its optional parts: `HOST` for `[USER@]HOST[:PORT]`. */
function requiredPart(word: string): string {
  const shorter = word.replace(/\[[^[\]]*\]/g, "");
  return shorter === word ? word.replace(/\.\.\.|…/g, "") : requiredPart(shorter);
}

function countOfWord(word: string): Count {
  const name = requiredPart(word);
  const [, inside] = /^[[({](.*)[\])}](?:\.\.\.|…)?$/s.exec(word) ?? [];
  // `[A][B]` is one operand, not a group that holds `A][B`.
  const group = inside !== undefined && !/^[^[]*\]/.test(inside) ? countOf(inside) : undefined;
  const required = name === "" ? [] : (group?.required ?? [name]);
  return { required, most: REPEATS.test(word) ? Infinity : (group?.most ?? 1) };
}

function countOf(text: string): Count {
  const alternatives: Count[][] = [[]];
  for (const word of wordsOf(text)) {
    if (word === "|") alternatives.push([]);
    else alternatives.at(-1)?.push(countOfWord(word));
  }
  const needs = alternatives.map((counts) => counts.flatMap(({ required }) => required));
  return {
    required: needs.sort((a, b) => a.length - b.length)[0] ?? [],
    most: Math.max(...alternatives.map((counts) => counts.reduce((sum, { most }) => sum + most, 0))),
  };
}

export function checkOperands(usage: string, operands: readonly string[]): void {
  const { required, most } = countOf(usage);
  if (operands.length < required.length) throw usageError(`missing operand ${required[operands.length]}`);
  if (operands.length > most) throw usageError(`unexpected operand ${operands[most]}`);
}
