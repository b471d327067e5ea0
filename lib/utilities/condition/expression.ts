/** The expressions of `test` and `[`. */
import { Failure } from "../../../base/failure.ts";
import { BINARY_TESTS, type ConditionHost, UNARY_TESTS } from "./primaries.ts";

const MAX_NESTING = 1000;

function malformed(message: string): Failure {
  return new Failure("BAD_INPUT", message);
}

/** The grammar with precedence, for what the number of arguments does not settle. */
class Parser {
  readonly #args: readonly string[];
  readonly #host: ConditionHost;
  #at = 0;

  constructor(args: readonly string[], host: ConditionHost) {
    this.#args = args;
    this.#host = host;
  }

  whole(): boolean {
    const value = this.#either(0);
    if (this.#at < this.#args.length) throw malformed(`unexpected '${this.#args[this.#at]}'`);
    return value;
  }

  #skip(word: string): boolean {
    const found = this.#args[this.#at] === word;
    if (found) this.#at++;
    return found;
  }

  #next(): string {
    const word = this.#args[this.#at++];
    if (word === undefined) throw malformed(`missing argument after '${this.#args.at(-1)}'`);
    return word;
  }

  #either(depth: number): boolean {
    let value = this.#both(depth);
    while (this.#skip("-o")) value = this.#both(depth) || value;
    return value;
  }

  #both(depth: number): boolean {
    let value = this.#term(depth);
    while (this.#skip("-a")) value = this.#term(depth) && value;
    return value;
  }

  #term(depth: number): boolean {
    if (depth > MAX_NESTING) throw malformed(`the expression is nested more than ${MAX_NESTING} deep`);
    const word = this.#next();
    const [second = "", third, fourth] = this.#args.slice(this.#at, this.#at + 3);
    const binary = third === undefined ? undefined : BINARY_TESTS.get(second);
    // `! = x` compares, but `! = = x` negates a comparison.
    const isOperand = (word !== "!" && word !== "(") || fourth === undefined || !BINARY_TESTS.has(third ?? "");
    if (binary && isOperand) {
      this.#at++;
      return binary(word, this.#next(), this.#host);
    }
    if (this.#at === this.#args.length) return word !== "";
    if (word === "!") return !this.#term(depth + 1);
    if (word === "(") return this.#group(depth + 1);
    const unary = UNARY_TESTS.get(word);
    return unary ? unary(this.#next(), this.#host) : word !== "";
  }

  #group(depth: number): boolean {
    const value = this.#either(depth);
    if (!this.#skip(")")) throw malformed("missing ')'");
    return value;
  }
}

/** Evaluates the arguments of `test`, by POSIX's rules for up to four of them. Throws if they are malformed. */
export function evaluateCondition(args: readonly string[], host: ConditionHost): boolean {
  const [first = "", second = "", third = ""] = args;
  if (args.length < 2) return first !== "";
  if (args.length === 3) {
    const binary = BINARY_TESTS.get(second);
    if (binary) return binary(first, third, host);
    if (second === "-a") return first !== "" && third !== "";
    if (second === "-o") return first !== "" || third !== "";
  }
  if (args.length <= 4 && first === "!") return !evaluateCondition(args.slice(1), host);
  if ((args.length === 3 || args.length === 4) && first === "(" && args.at(-1) === ")") {
    return evaluateCondition(args.slice(1, -1), host);
  }
  return new Parser(args, host).whole();
}

/** As `evaluateCondition`, for the arguments of `[`. */
export function evaluateBracketed(args: readonly string[], host: ConditionHost): boolean {
  if (args.at(-1) !== "]") throw malformed("missing ']'");
  return evaluateCondition(args.slice(0, -1), host);
}
