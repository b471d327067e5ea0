/** The grammar of an expression. From the loosest: `,`, `-o`, `-a` or nothing, `!`, and parentheses. */
import { usageError } from "../../../lib/command/options.ts";
import type { Entry } from "../../../lib/utilities/files/walk.ts";
import { ACTIONS } from "./actions.ts";
import type { Search, Test } from "./search.ts";
import { SETTINGS, TESTS, timeComparison } from "./tests.ts";

const MAX_NESTING = 500;
const ENDS_CONJUNCTION = ["-o", "-or", ",", ")"];

/** Tries the tests in turn until one gives `decisive`. It waits only for those that need it, as most never do. */
function chain(tests: readonly Test[], decisive: boolean | undefined): Test {
  const from = (start: number, entry: Entry, before: boolean): boolean | Promise<boolean> => {
    let result = before;
    for (let i = start; i < tests.length && result !== decisive; i++) {
      const next = (tests[i] as Test)(entry);
      if (typeof next !== "boolean") return next.then((value) => from(i + 1, entry, value));
      result = next;
    }
    return result;
  };
  return tests.length === 1 && tests[0] ? tests[0] : (entry) => from(0, entry, !decisive);
}

export function both(first: Test, second: Test): Test {
  return chain([first, second], false);
}

function accept({ words }: Search, ...spellings: string[]): boolean {
  return spellings.includes(words.at(-1) ?? "") && words.pop() !== undefined;
}

function readPrimary(search: Search, depth: number): Test {
  const word = search.words.pop();
  if (word === undefined) throw usageError("the expression ends too early");
  if (depth > MAX_NESTING) throw usageError(`the expression nests more than ${MAX_NESTING} deep`);
  if (word === "!" || word === "-not") {
    const test = readPrimary(search, depth + 1);
    return (entry) => {
      const result = test(entry);
      return typeof result === "boolean" ? !result : result.then((value) => !value);
    };
  }
  if (word === "(") {
    const test = readList(search, depth + 1);
    if (!accept(search, ")")) throw usageError("a ( is not closed");
    return test;
  }
  if (!word.startsWith("-") && word !== ")" && word !== ",")
    throw usageError(`paths must come before the expression: ${word}`);
  const primary = TESTS[word] ?? ACTIONS[word] ?? SETTINGS[word] ?? timeComparison(word);
  if (!primary)
    throw usageError(`${/^(-a|-and|-o|-or|,|\))$/.test(word) ? "expected a test before" : "unknown primary"} ${word}`);
  search.primary = word;
  return primary(search);
}

function readConjunction(search: Search, depth: number): Test {
  const tests = [readPrimary(search, depth)];
  while (!ENDS_CONJUNCTION.includes(search.words.at(-1) ?? ")")) {
    accept(search, "-a", "-and");
    tests.push(readPrimary(search, depth));
  }
  return chain(tests, false);
}

function readAlternatives(search: Search, depth: number): Test {
  const tests = [readConjunction(search, depth)];
  while (accept(search, "-o", "-or")) tests.push(readConjunction(search, depth));
  return chain(tests, true);
}

function readList(search: Search, depth: number): Test {
  const tests = [readAlternatives(search, depth)];
  while (accept(search, ",")) tests.push(readAlternatives(search, depth));
  return chain(tests, undefined);
}

/** Reads all the words that are left. */
export function readExpression(search: Search): Test {
  if (search.words.length === 0) return () => true;
  const test = readList(search, 0);
  if (search.words.length > 0) throw usageError("a ) was not opened");
  return test;
}
