/** The grammar of `[[ ]]`. */
import { BINARY_TESTS, UNARY_TESTS } from "../../utilities/condition/primaries.ts";
import type { Lexer } from "./lexer.ts";
import type { Condition, Word } from "./tree.ts";

function operand(lexer: Lexer): Word {
  return lexer.peek().text === "]]" ? lexer.unexpected("an operand") : lexer.nextWord();
}

function primary(lexer: Lexer): Condition {
  lexer.skipNewlines();
  if (lexer.accept("!")) return { kind: "not", operand: lexer.scanner.nested(() => primary(lexer)) };
  if (lexer.accept("(")) {
    const inner = lexer.scanner.nested(() => parseCondition(lexer));
    lexer.expect(")");
    return inner;
  }
  const first = lexer.peek().text ?? "";
  const left = operand(lexer);
  const operator = lexer.peek().text ?? "";
  if (lexer.accept("=~")) return { kind: "test", operator, left, right: lexer.nextRegularExpression() };
  if (BINARY_TESTS.has(operator) && lexer.accept(operator))
    return { kind: "test", operator, left, right: operand(lexer) };
  if (UNARY_TESTS.has(first)) return { kind: "test", operator: first, left: operand(lexer) };
  return { kind: "test", operator: "-n", left };
}

/** BusyBox also takes `test`'s spelling of the operator. */
function joined(lexer: Lexer, kind: "&&" | "||", spelling: string, parse: (lexer: Lexer) => Condition): Condition {
  const operands = [];
  do {
    operands.push(parse(lexer));
    lexer.skipNewlines();
  } while (lexer.accept(kind) || lexer.accept(spelling));
  return { kind, operands };
}

export function parseCondition(lexer: Lexer): Condition {
  return joined(lexer, "||", "-o", () => joined(lexer, "&&", "-a", primary));
}
