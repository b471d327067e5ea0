/** `${name OPERATOR word}`. POSIX XCU 2.6.2, with ash's slices and replacements. */

import { Failure } from "../../../base/failure.ts";
import type { Wildcard } from "../../text/wildcard.ts";
import type { Shell } from "../shell.ts";
import { after, type Soon } from "../soon.ts";
import { isName, type Parameter, type Word } from "../syntax/tree.ts";
import { evaluateArithmetic } from "./arithmetic.ts";
import { inCharacters, isAscii, recomposed } from "./characters.ts";
import type { Piece } from "./fields.ts";
import { joinArguments, parameterValue, requiredValue } from "./values.ts";

/** Expands the word after an operator, which may hold further parameters. */
export interface OperandExpander {
  string(shell: Shell, word: Word): Soon<string>;
  pattern(shell: Shell, word: Word): Soon<Wildcard>;
  /** Adds the word's pieces, which are split into fields later. */
  into(shell: Shell, word: Word, pieces: Piece[]): Soon<void>;
}

function isList(name: string): boolean {
  return name === "@" || name === "*";
}

function addList(shell: Shell, { name, quoted }: Parameter, values: readonly string[], pieces: Piece[]): void {
  if (quoted && name === "*") {
    pieces.push({ kind: "quoted", text: joinArguments(shell, values) });
    return;
  }
  const gap: Piece = { kind: "gap", text: joinArguments(shell, ["", ""]) };
  for (const [i, text] of values.entries()) {
    if (i > 0) pieces.push(gap);
    pieces.push({ kind: quoted ? "quoted" : "expansion", text });
  }
}

/** Adds the value, or each positional parameter, after `change`. */
export function addValue(shell: Shell, part: Parameter, pieces: Piece[], change?: (value: string) => string): void {
  if (isList(part.name)) addList(shell, part, change ? shell.state.args.map(change) : shell.state.args, pieces);
  else {
    const value = requiredValue(shell, part.name);
    pieces.push({ kind: part.quoted ? "quoted" : "expansion", text: change ? change(value) : value });
  }
}

function unitsOf(shell: Shell, value: string): string | string[] {
  return isAscii(value) ? value : [...inCharacters(shell, value)];
}

async function addSlice(shell: Shell, part: Parameter, pieces: Piece[], expand: OperandExpander): Promise<void> {
  const number = async (word: Word): Promise<number> =>
    Number(evaluateArithmetic(shell, await expand.string(shell, word)));
  const offset = await number(part.word ?? []);
  const length = part.second ? await number(part.second) : Infinity;
  const range = (size: number): [number, number] => {
    const start = offset < -size ? size : offset < 0 ? size + offset : offset;
    return [start, length < 0 ? Math.max(0, size + length) : start + length];
  };
  if (isList(part.name)) {
    const all = [shell.state.name, ...shell.state.args];
    addList(shell, part, all.slice(...range(all.length)), pieces);
    return;
  }
  addValue(shell, part, pieces, (value) => {
    const units = unitsOf(shell, value);
    const slice = units.slice(...range(units.length));
    return typeof slice === "string" ? slice : recomposed(slice.join(""));
  });
}

/** Removal is replacement by nothing. */
function replaced(value: string, operator: string, wildcard: Wildcard, replacement: string): string {
  const longest = operator.length === 2;
  if (operator.endsWith("#")) {
    const end = wildcard.prefixEnd(value, longest);
    return end < 0 ? value : replacement + value.slice(end);
  }
  if (operator.endsWith("%")) {
    const start = wildcard.suffixStart(value, longest);
    return start < 0 ? value : value.slice(0, start) + replacement;
  }
  return wildcard.literal === "" ? value : wildcard.replace(value, replacement, operator === "//");
}

function addReplaced(shell: Shell, part: Parameter, pieces: Piece[], expand: OperandExpander): Soon<void> {
  const { operator, word = [], second = [] } = part;
  return after(expand.pattern(shell, word), (wildcard) =>
    after(expand.string(shell, second), (replacement) =>
      addValue(shell, part, pieces, (value) =>
        recomposed(replaced(inCharacters(shell, value), operator, wildcard, replacement)),
      ),
    ),
  );
}

function addDefaulted(shell: Shell, part: Parameter, pieces: Piece[], expand: OperandExpander): Soon<void> {
  const { name, operator, colon, quoted, word = [] } = part;
  const value = parameterValue(shell, name);
  const missing = value === undefined || (colon === true && value === "");
  if (quoted) pieces.push({ kind: "quoted", text: "" });
  if (operator === "+") return missing ? undefined : expand.into(shell, word, pieces);
  if (!missing) return addValue(shell, part, pieces);
  if (operator === "-") return expand.into(shell, word, pieces);
  return after(expand.string(shell, word), (text) => {
    if (operator === "?")
      throw new Failure("BAD_INPUT", `${name}: ${text || `parameter not set${colon ? " or null" : ""}`}`);
    if (!isName(name)) throw new Failure("BAD_INPUT", `${name}: cannot be assigned in this way`);
    shell.assign(name, text);
    addValue(shell, part, pieces);
  });
}

export function addOperated(shell: Shell, part: Parameter, pieces: Piece[], expand: OperandExpander): Soon<void> {
  const { name, operator, quoted } = part;
  if (operator === "bad") throw new Failure("BAD_INPUT", `\${${name}...}: bad substitution`);
  if (operator === "slice") return addSlice(shell, part, pieces, expand);
  if (operator !== "length")
    return ("-=?+".includes(operator) ? addDefaulted : addReplaced)(shell, part, pieces, expand);
  const { length } = isList(name) ? shell.state.args : unitsOf(shell, requiredValue(shell, name));
  pieces.push({ kind: quoted ? "quoted" : "expansion", text: String(length) });
  return undefined;
}
