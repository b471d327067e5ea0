/** Word expansion. POSIX XCU 2.6. */

import { Wildcard } from "../../text/wildcard.ts";
import { Accounts } from "../../utilities/files/accounts.ts";
import type { Shell } from "../shell.ts";
import { after, inTurn, type Soon } from "../soon.ts";
import { Parser } from "../syntax/parser.ts";
import { asAssignment, type Part, type Word } from "../syntax/tree.ts";
import { decimal, evaluateArithmetic } from "./arithmetic.ts";
import { appended, inCharacters, isAscii } from "./characters.ts";
import { addFields, joinPieces, maySplit, type Piece, patternOf } from "./fields.ts";
import { mayBeGlob } from "./glob.ts";
import { addOperated, addValue, type OperandExpander } from "./parameter.ts";
import { quickArithmetic } from "./quick-arithmetic.ts";
import { fieldSeparators, requiredValue } from "./values.ts";

/** In an assignment a tilde may also follow a colon. The text in an operand, as in `${x:-a b}`, is split. */
type Place = "word" | "assignment" | "operand";

const DECLARATIONS = new Set(["export", "readonly", "local"]);
const constantPatterns = new WeakMap<Word, Wildcard>();
const OPERANDS: OperandExpander = {
  string: expandString,
  pattern: expandPattern,
  into: (shell, word, pieces) => addPieces(shell, word, pieces, "operand"),
};

function homeOf(shell: Shell, user: string): string | undefined {
  if (user !== "") return new Accounts().user(user)?.home;
  return shell.variables.get("HOME");
}

/** Adds the unquoted text that is part `index` of `word`. */
function addWithTildes(shell: Shell, word: Word, index: number, text: string, place: Place, pieces: Piece[]): void {
  const kind = place === "operand" ? "expansion" : "literal";
  let done = 0;
  for (const match of text.matchAll(place === "assignment" ? /(?<=^|:)~([^/:]*)/g : /^~([^/]*)/g)) {
    const end = match.index + match[0].length;
    const touchesOtherPart = (match.index === 0 && index > 0) || (end === text.length && index < word.length - 1);
    const home = touchesOtherPart ? undefined : homeOf(shell, match[1] as string);
    if (home === undefined) continue;
    // With HOME at the root, `~/a` must not start with two slashes.
    const prefix = text[end] === "/" ? home.replace(/\/$/, "") : home;
    pieces.push({ kind, text: text.slice(done, match.index) }, { kind: "quoted", text: prefix });
    done = end;
  }
  pieces.push({ kind, text: text.slice(done) });
}

function arithmeticValue(shell: Shell, word: Word): Soon<string> {
  const quick = quickArithmetic(shell, word);
  if (quick !== undefined) return decimal(quick);
  return after(expandString(shell, word), (text) => decimal(evaluateArithmetic(shell, text)));
}

function addPart(shell: Shell, word: Word, index: number, pieces: Piece[], place: Place): Soon<unknown> {
  const part = word[index] as Part;
  const kind = part.quoted ? "quoted" : "expansion";
  if (part.kind === "parameter")
    return part.operator === "" ? addValue(shell, part, pieces) : addOperated(shell, part, pieces, OPERANDS);
  if (part.kind !== "text") {
    const value =
      part.kind === "command"
        ? shell.process.interpreter.substitute(shell, part.body)
        : arithmeticValue(shell, part.word);
    return after(value, (text) => pieces.push({ kind, text }));
  }
  if (!part.quoted && part.text.includes("~")) return addWithTildes(shell, word, index, part.text, place, pieces);
  return pieces.push({ kind: part.quoted || place === "operand" ? kind : "literal", text: part.text });
}

function addPieces(shell: Shell, word: Word, pieces: Piece[], place: Place): Soon<void> {
  return inTurn(word, (_, index) => addPart(shell, word, index, pieces, place));
}

/** The value of a word of only text and plain parameters, as most are; otherwise undefined. */
function quickString(shell: Shell, word: Word): string | undefined {
  let text = "";
  for (const part of word) {
    if (part.kind === "text" && (part.quoted || !part.text.includes("~"))) text = appended(text, part.text);
    else if (part.kind === "parameter" && part.operator === "" && part.name !== "@" && part.name !== "*") {
      text = appended(text, requiredValue(shell, part.name));
    } else return undefined;
  }
  return text;
}

/** As `quickString`, for a word that is sure to be one field. */
function quickField(shell: Shell, word: Word): string | undefined {
  const text = quickString(shell, word);
  if (text === undefined) return undefined;
  for (const part of word) {
    if (part.quoted) continue;
    if (mayBeGlob(text) || (part.kind !== "text" && maySplit(text, fieldSeparators(shell)))) return undefined;
  }
  return text;
}

export function expandPieces(shell: Shell, word: Word, place: Place = "word"): Soon<Piece[]> {
  const pieces: Piece[] = [];
  return after(addPieces(shell, word, pieces, place), () => pieces);
}

/** Without splitting or pathnames. */
export function expandString(shell: Shell, word: Word, place: Place = "word"): Soon<string> {
  const first = word[0];
  if (word.length === 1 && first?.kind === "arithmetic") return arithmeticValue(shell, first.word);
  return quickString(shell, word) ?? after(expandPieces(shell, word, place), joinPieces);
}

/** The result is for text from `inCharacters`. */
export function expandPattern(shell: Shell, word: Word): Soon<Wildcard> {
  return (
    constantPatterns.get(word) ??
    after(expandPieces(shell, word), (pieces) => {
      const wildcard = new Wildcard(inCharacters(shell, patternOf(pieces)));
      if (word.every((part) => part.kind === "text" && isAscii(part.text) && !part.text.includes("~")))
        constantPatterns.set(word, wildcard);
      return wildcard;
    })
  );
}

/** Whether these first fields name a command whose `NAME=VALUE` arguments are expanded as assignments. */
function isDeclaration(fields: readonly string[]): boolean {
  let at = 0;
  while (fields[at] === "command" || (at > 0 && fields[at] === "-p")) at++;
  return DECLARATIONS.has(fields[at] ?? "");
}

function addWord(shell: Shell, word: Word, fields: string[], isCommand: boolean): Soon<unknown> {
  const assignment = isCommand && isDeclaration(fields) && asAssignment(word);
  if (!assignment) return after(expandPieces(shell, word), (pieces) => addFields(shell, pieces, fields));
  return after(expandString(shell, assignment.value, "assignment"), (value) =>
    fields.push(`${assignment.name}=${value}`),
  );
}

/** A plain loop, not `inTurn`, as every command comes through here. */
function addWords(
  shell: Shell,
  words: readonly Word[],
  from: number,
  fields: string[],
  isCommand: boolean,
): Soon<string[]> {
  for (let i = from; i < words.length; i++) {
    const word = words[i] as Word;
    const quick = quickField(shell, word);
    const added = quick === undefined ? addWord(shell, word, fields, isCommand) : fields.push(quick);
    if (added instanceof Promise) return added.then(() => addWords(shell, words, i + 1, fields, isCommand));
  }
  return fields;
}

export function expandFields(shell: Shell, words: readonly Word[], isCommand = false): Soon<string[]> {
  return addWords(shell, words, 0, [], isCommand);
}

/** Expands a prompt or `$ENV`. One that is faulty stays as it is, and none of this is traced or changes a status. */
export async function expandText(shell: Shell, text: string): Promise<string> {
  if (!/[$`\\]/.test(text)) return text;
  const { state, substitutionStatus } = shell;
  const { options } = state;
  state.options = { ...options, xtrace: false };
  try {
    return await expandString(shell, Parser.parseText(text));
  } catch (error) {
    await shell.settle(error);
    return text;
  } finally {
    state.options = options;
    shell.substitutionStatus = substitutionStatus;
  }
}
