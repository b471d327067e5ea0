/** From the words of a command to its arguments. */
import type { Word } from "./lexer.ts";
import { expandWildcards } from "./paths.ts";
import type { State } from "./state.ts";

/** What expanding a word needs of a state. */
export type Scope = Pick<State, "get" | "spend" | "status" | "parameters">;

/** The name under which a variable is marked as unknown. No script can spell it. */
function unknownMark(name: string): string {
  return `\0unknown ${name}`;
}

/**
 * Says that GRUB would have given a variable a value that we cannot learn. While it is empty, `test` takes it for an
 * empty word. It would otherwise vanish from `[ $model = X ]`, and what is left of that test is always true.
 */
export function markUnknown(name: string, state: State): void {
  state.set(unknownMark(name), "y");
  state.exported.set(unknownMark(name), true);
}

function isUnknown([part, ...rest]: Word, state: State): boolean {
  return part?.isVariable === true && rest.length === 0 && state.get(unknownMark(part.text)) !== "";
}

function lookUp(name: string, state: Scope): string {
  if (name === "?") return String(state.status);
  if (name === "#") return String(state.parameters.length);
  if (name === "*" || name === "@") return state.parameters.join(" ");
  return /^\d/.test(name) ? (state.parameters[Number(name) - 1] ?? "") : state.get(name);
}

/** Unquoted values are split at blanks, and one that is empty makes no argument. */
export function fieldsOf(word: Word, state: Scope): string[] {
  const fields: string[] = [];
  let current: string | undefined;
  const end = (): void => {
    if (current !== undefined) fields.push(current);
    current = undefined;
  };
  for (const { text, isVariable, isQuoted } of word) {
    const value = isVariable ? lookUp(text, state) : text;
    const isList = isVariable && isQuoted && text === "@";
    const pieces = isList ? state.parameters : isVariable && !isQuoted ? value.split(/[ \t\n]+/) : [value];
    state.spend(pieces.length / 2, value.length);
    for (const [index, piece] of pieces.entries()) {
      if (index > 0) end();
      if (piece !== "" || isQuoted) current = (current ?? "") + piece;
    }
  }
  end();
  return fields;
}

function hasWildcard(word: Word): boolean {
  return word.some(({ text, isVariable, isQuoted }) => !isVariable && !isQuoted && /[*?]/.test(text));
}

export async function expandWords(words: readonly Word[], state: State): Promise<string[]> {
  const args: string[] = [];
  for (const word of words) {
    const fields = fieldsOf(word, state);
    const command = args[args[0] === "!" ? 1 : 0];
    if (fields.length === 0 && (command === "[" || command === "test") && isUnknown(word, state)) args.push("");
    for (const field of fields) {
      const matches = /^[/(]/.test(field) && hasWildcard(word) ? await expandWildcards(field, state) : [];
      if (matches.length === 0) args.push(field);
      for (const match of matches) args.push(match);
    }
  }
  return args;
}
