import { defineCommand } from "mkinitramfs/command";
import { compareBytes } from "../../base/bytes.ts";
import { Failure } from "../../base/failure.ts";
import { usageError } from "../../lib/command/options.ts";
import { WriteFailure } from "../../lib/command/streams.ts";
import { Regex } from "../../lib/regex/regex.ts";
import { type Charset, charsetOf, sliceCharacters } from "../../lib/utilities/text/charset.ts";

const MAX_DEPTH = 500;
/** The binary operators, from the loosest to the tightest. */
const LEVELS = [["|"], ["&"], ["<", "<=", "=", "==", "!=", ">=", ">"], ["+", "-"], ["*", "/", "%"], [":"]];

function isInteger(value: string): boolean {
  return /^-?\d+$/.test(value);
}

function isNull(value: string): boolean {
  return /^(-?0+)?$/.test(value);
}

function invalid(message: string): Failure {
  return new Failure("BAD_INPUT", message);
}

function compare(operator: string, left: string, right: string): string {
  const order = isInteger(left) && isInteger(right) ? BigInt(left) - BigInt(right) : compareBytes(left, right);
  const holds = operator.includes(order < 0 ? "<" : order > 0 ? ">" : "=");
  return (operator === "!=" ? !holds : holds) ? "1" : "0";
}

function calculate(operator: string, left: string, right: string): bigint {
  if (!isInteger(left) || !isInteger(right)) throw invalid("non-integer argument");
  const [a, b] = [BigInt(left), BigInt(right)];
  if (operator === "+") return a + b;
  if (operator === "-") return a - b;
  if (operator === "*") return a * b;
  if (b === 0n) throw invalid("division by zero");
  return operator === "/" ? a / b : a % b;
}

class Evaluator {
  /** The words still to come, last first. */
  readonly #words: string[];
  readonly #charset: Charset;
  #depth = 0;

  constructor(words: readonly string[], charset: Charset) {
    this.#words = words.map(charset.fromArgument).reverse();
    this.#charset = charset;
  }

  evaluate(): string {
    const value = this.#binary(0, true);
    if (this.#words.length > 0) throw this.#unexpected(this.#words.at(-1) ?? "");
    return value;
  }

  #unexpected(word: string): Failure {
    return invalid(`syntax error: unexpected argument '${this.#charset.toArgument(word)}'`);
  }

  /** Unless `live`, the value does not matter, so it is only parsed. */
  #binary(level: number, live: boolean): string {
    const operators = LEVELS[level];
    if (!operators) return this.#operand(live);
    let left = this.#binary(level + 1, live);
    while (operators.includes(this.#words.at(-1) ?? "")) {
      const operator = this.#next();
      const settled = operator === "|" ? !isNull(left) : operator === "&" && isNull(left);
      const right = this.#binary(level + 1, live && !settled);
      if (live) left = this.#apply(operator, left, right);
    }
    return left;
  }

  #apply(operator: string, left: string, right: string): string {
    if (operator === "|") return isNull(left) ? (isNull(right) ? "0" : right) : left;
    if (operator === "&") return isNull(left) || isNull(right) ? "0" : left;
    if (operator === ":") return this.#match(left, right);
    return /[<=>]/.test(operator) ? compare(operator, left, right) : String(calculate(operator, left, right));
  }

  #next(): string {
    const word = this.#words.pop();
    if (word === undefined) throw invalid("syntax error: missing argument");
    return word;
  }

  #operand(live: boolean): string {
    if (++this.#depth > MAX_DEPTH) throw invalid(`the expression is nested more than ${MAX_DEPTH} deep`);
    const value = this.#startingWith(this.#next(), live);
    this.#depth--;
    return value;
  }

  #startingWith(word: string, live: boolean): string {
    const { characters } = this.#charset;
    const operand = (): string => this.#operand(live);
    switch (word) {
      case "(": {
        const value = this.#binary(0, live);
        if (this.#words.pop() !== ")") throw invalid("syntax error: expecting ')'");
        return value;
      }
      case ")":
        throw this.#unexpected(word);
      case "+":
        return this.#next();
      case "length":
        return String(characters(operand()).length);
      case "match": {
        const [text, pattern] = [operand(), operand()];
        return live ? this.#match(text, pattern) : text;
      }
      case "index": {
        const [text, wanted] = [operand(), new Set(operand())];
        return String([...text].findIndex((character) => wanted.has(character)) + 1);
      }
      case "substr": {
        const text = operand();
        const [start = 0, count = 0] = [operand(), operand()].map((value) => (isInteger(value) ? Number(value) : 0));
        return start > 0 && count > 0 ? sliceCharacters(this.#charset, text, start - 1, start - 1 + count) : "";
      }
      default:
        return word;
    }
  }

  #match(text: string, pattern: string): string {
    const regex = new Regex(pattern, { syntax: "basic", utf8: this.#charset.utf8 });
    const found = regex.exec(text);
    const match = found?.index === 0 ? found : undefined;
    return regex.groups > 0 ? (match?.[1] ?? "") : String(this.#charset.characters(match?.[0] ?? "").length);
  }
}

export default defineCommand({
  summary: "evaluate an expression",
  operands: "EXPRESSION",
  details: String.raw`From the loosest to the tightest, each word a separate argument:
  A | B                     A unless it is empty or 0, else B
  A & B                     A unless either is empty or 0, else 0
  A < B, <= = != >= >       1 or 0; compares numbers if both are integers, else text
  A + B, -                  integers of any size
  A * B, / %
  TEXT : REGEX              the length of the match at the start, or what \( \) matched
  match TEXT REGEX, substr TEXT START LENGTH, index TEXT CHARACTERS, length TEXT
  + WORD, ( EXPRESSION )    a word that would be an operator; grouping
The status is 1 if the result is empty or 0, 2 for a bad expression, and 3 for a failed write.`,
  syntax: "none",
  errorStatus: 2,
  async run({ operands, env, stdout, warn }) {
    const words = operands.slice(operands[0] === "--" ? 1 : 0);
    if (words.length === 0) throw usageError("missing operand");
    const charset = charsetOf(env);
    const value = new Evaluator(words, charset).evaluate();
    try {
      await stdout.write(charset.encode(`${value}\n`));
    } catch (error) {
      if (!(error instanceof WriteFailure) || error.code === "EPIPE") throw error;
      await warn(error.message);
      return 3;
    }
    return isNull(value) ? 1 : 0;
  },
});
