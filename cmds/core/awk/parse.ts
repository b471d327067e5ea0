/** Statements, rules and function definitions. */
import type { ScriptSource } from "../../../lib/utilities/text/script-source.ts";
import { Lexer } from "./lexer.ts";
import { ExpressionParser } from "./parse-expression.ts";
import type { Action, Expression, Program, Statement } from "./syntax.ts";

const STATEMENT_ENDS = [";", "\n", "}", "end"];

class Parser {
  readonly #program: Program = { begin: [], rules: [], end: [], functions: new Map() };
  readonly #lexer: Lexer;
  readonly #expressions: ExpressionParser;

  constructor(source: ScriptSource) {
    this.#lexer = new Lexer(source);
    this.#expressions = new ExpressionParser(this.#lexer);
  }

  program(): Program {
    const lexer = this.#lexer;
    while (!lexer.sees("end")) {
      if (lexer.take("BEGIN")) this.#program.begin.push(this.#block());
      else if (lexer.take("END")) this.#program.end.push(this.#block());
      else if (lexer.take("function", "func")) this.#function();
      else if (!lexer.take(";", "\n")) this.#rule();
    }
    return this.#program;
  }

  #function(): void {
    const lexer = this.#lexer;
    const name = lexer.expect("name", "call").text;
    if (this.#program.functions.has(name)) throw lexer.error(`function ${name} is defined twice`);
    const parameters: string[] = [];
    lexer.expect("(");
    while (!lexer.take(")")) {
      if (parameters.length > 0) lexer.expect(",");
      lexer.skipNewlines();
      const parameter = lexer.expect("name").text;
      if (parameter === name || parameters.includes(parameter)) throw lexer.error(`${parameter} is declared twice`);
      parameters.push(parameter);
    }
    lexer.skipNewlines();
    this.#program.functions.set(name, { name, parameters, body: this.#block() });
  }

  #rule(): void {
    const lexer = this.#lexer;
    const { at } = lexer.token;
    const pattern = this.#expressionUnless("{");
    let until: Expression | undefined;
    if (pattern && lexer.take(",")) {
      lexer.skipNewlines();
      until = this.#expressions.expression();
    }
    if (!lexer.sees("{", ";", "\n", "end")) throw lexer.unexpected();
    const body: Statement = lexer.sees("{") ? this.#block() : { kind: "print", args: [], to: undefined, at };
    this.#program.rules.push({ at, pattern, until, body });
  }

  #expressionUnless(...ends: string[]): Expression | undefined {
    return this.#lexer.sees(...ends) ? undefined : this.#expressions.expression();
  }

  #block(): Statement {
    const { at } = this.#lexer.expect("{");
    const body = [];
    while (!this.#lexer.take("}")) if (!this.#lexer.take(";", "\n")) body.push(this.#statement());
    return { kind: "block", body, at };
  }

  #statement(): Statement {
    const lexer = this.#lexer;
    lexer.skipNewlines();
    const { at } = lexer.token;
    return lexer.nested(() => {
      if (lexer.sees("{")) return this.#block();
      if (lexer.take(";")) return { kind: "block", body: [], at };
      if (lexer.take("if")) return { ...this.#if(), at };
      if (lexer.take("while")) return { kind: "for", test: this.#condition(), body: this.#statement(), at };
      if (lexer.take("for")) return { ...this.#for(), at };
      const action = this.#terminated();
      if (!lexer.sees("}")) lexer.expect(";", "\n");
      return { ...action, at };
    });
  }

  #condition(): Expression {
    this.#lexer.expect("(");
    const test = this.#expressions.expression();
    this.#lexer.expect(")");
    return test;
  }

  #if(): Action {
    const test = this.#condition();
    const yes = this.#statement();
    while (this.#lexer.take(";", "\n"));
    return { kind: "if", test, yes, no: this.#lexer.take("else") && this.#statement() };
  }

  #for(): Action {
    const lexer = this.#lexer;
    const simpleUnless = (end: string): Statement | undefined =>
      lexer.sees(end) ? undefined : { at: lexer.token.at, ...this.#simple() };
    lexer.expect("(");
    const start = simpleUnless(";");
    if (start?.kind === "expression" && start.value.kind === "in" && lexer.sees(")")) {
      const [variable, another] = start.value.subscripts;
      if (variable?.kind !== "variable" || another) throw lexer.unexpected();
      lexer.next();
      return { kind: "forIn", variable, array: start.value.array, body: this.#statement() };
    }
    lexer.expect(";");
    lexer.skipNewlines();
    const test = this.#expressionUnless(";");
    lexer.expect(";");
    lexer.skipNewlines();
    const step = simpleUnless(")");
    lexer.expect(")");
    return { kind: "for", start, test, step, body: this.#statement() };
  }

  /** The statements that need a semicolon, a newline or a brace after them. */
  #terminated(): Action {
    const lexer = this.#lexer;
    for (const kind of ["break", "continue", "next", "nextfile"] as const) if (lexer.take(kind)) return { kind };
    for (const kind of ["exit", "return"] as const) {
      if (lexer.take(kind)) return { kind, value: this.#expressionUnless(...STATEMENT_ENDS) };
    }
    if (!lexer.take("do")) return this.#simple();
    const body = this.#statement();
    while (lexer.take(";", "\n"));
    lexer.expect("while");
    return { kind: "do", body, test: this.#condition() };
  }

  #simple(): Action {
    const lexer = this.#lexer;
    if (lexer.take("delete")) {
      const array = lexer.expect("name").text;
      return { kind: "delete", array, subscripts: lexer.take("[") && this.#expressions.listUntil("]") };
    }
    const kind = lexer.take("print") ? "print" : lexer.take("printf") && "printf";
    if (!kind) return { kind: "expression", value: this.#expressions.expression() };
    const bare = kind === "print" && lexer.sees(...STATEMENT_ENDS, ")", ">", ">>", "|");
    const args = bare ? [] : this.#expressions.printArguments();
    const operator = lexer.take(">", ">>", "|")?.type;
    return { kind, args, to: operator ? { operator, name: this.#expressions.destination() } : undefined };
  }
}

export function parseProgram(source: ScriptSource): Program {
  return new Parser(source).program();
}
