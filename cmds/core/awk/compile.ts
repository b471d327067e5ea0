/**
 * Turns a program into JavaScript. Nothing of the program's text reaches the code except as a JSON string or as a name
 * that the lexer has checked. Printing only gathers text. Loops, calls and records use up fuel, and when it runs out the
 * code awaits `streams.pause()`, which writes and lets the rest of the process in.
 */
import type { ScriptSource } from "../../../lib/utilities/text/script-source.ts";
import { asString, asValue, ExpressionCompiler } from "./compile-expression.ts";
import type { Patterns } from "./patterns.ts";
import { Names, Scope } from "./scope.ts";
import { type Expression, type Program, type Rule, type Statement, WHOLE_RECORD } from "./syntax.ts";

const CHECKPOINT = "if((streams.fuel-=64)<0)await streams.pause();";

type Section = "BEGIN" | "END" | "rules" | "function";

class StatementCompiler {
  readonly #scope: Scope;
  readonly #expressions: ExpressionCompiler;
  readonly #section: Section;
  #loops = 0;

  constructor(scope: Scope, patterns: Patterns, section: Section) {
    this.#scope = scope;
    this.#expressions = new ExpressionCompiler(scope, patterns);
    this.#section = section;
    scope.temporaries = 0;
  }

  /** The whole body of a function, with its temporaries declared. */
  body(code: string): string {
    return `{${Array.from({ length: this.#scope.temporaries }, (_, i) => `let t${i};`).join("")}${code}}`;
  }

  rule({ at, pattern, until, body }: Rule, index: number): string {
    if (!pattern) return this.statement(body);
    this.#scope.at = at;
    const test = `(runtime.at=${at},${this.#expressions.truth(pattern)})`;
    if (!until) return `if(${test}){${this.statement(body)}}`;
    const open = `ranges[${index}]`;
    return `if(${open}||${test}){${open}=!${this.#expressions.truth(until)};${this.statement(body)}}`;
  }

  statement(node: Statement): string {
    this.#scope.at = node.at;
    return node.kind === "block" ? this.#action(node) : `runtime.at=${node.at};${this.#action(node)}`;
  }

  #loopBody(body: Statement, first = ""): string {
    this.#scope.waits = true;
    this.#loops++;
    const code = `{${CHECKPOINT}${first}${this.statement(body)}}`;
    this.#loops--;
    return code;
  }

  /** The statements that may stand in the head of a `for`, as expressions. */
  #simple(node: Statement | undefined): string {
    const expressions = this.#expressions;
    if (node?.kind === "expression") return expressions.value(node.value);
    if (node?.kind === "delete") {
      const array = this.#scope.use(node.array, "array");
      return node.subscripts ? `${array}.delete(${expressions.key(node.subscripts)})` : `${array}.clear()`;
    }
    if (node?.kind !== "print" && node?.kind !== "printf") return "";
    const { kind, args, to } = node;
    const text = kind === "print" ? this.#line(args) : expressions.string({ kind: "builtin", name: "sprintf", args });
    if (!to) return `streams.print(${text})`;
    const code = `streams.printTo(${text},${expressions.string(to.name)},"${to.operator}")`;
    // A message must not fall behind later output.
    const isMessage = to.name.kind === "string" && to.name.value === "/dev/stderr";
    return isMessage ? `${code},${this.#scope.awaited("streams.pause()")}` : code;
  }

  #line(args: readonly Expression[]): string {
    const items = (args.length > 0 ? args : [WHOLE_RECORD]).map((arg) => {
      const typed = this.#expressions.compile(arg);
      if (typed.type === "field") return `record.printed(${typed.code})`;
      return typed.type === "string" ? asString(typed) : `special.printed(${asValue(typed)})`;
    });
    return `${items.join("+special.text(special.OFS)+")}+special.text(special.ORS)`;
  }

  #action(node: Statement): string {
    const expressions = this.#expressions;
    switch (node.kind) {
      case "block":
        return node.body.map((statement) => this.statement(statement)).join("");
      case "if":
        return `if(${expressions.truth(node.test)}){${this.statement(node.yes)}}else{${node.no ? this.statement(node.no) : ""}}`;
      case "do":
        return `do${this.#loopBody(node.body)}while(${expressions.truth(node.test)});`;
      case "for": {
        const test = node.test ? expressions.truth(node.test) : "";
        return `for(${this.#simple(node.start)};${test};${this.#simple(node.step)})${this.#loopBody(node.body)}`;
      }
      case "forIn": {
        const keys = `keysOf(${this.#scope.use(node.array, "array")})`;
        const assign = `${expressions.access(node.variable).write('""+key')};`;
        return `for(const key of ${keys})${this.#loopBody(node.body, assign)}`;
      }
      case "break":
      case "continue":
        if (this.#loops === 0) throw this.#scope.error(`${node.kind} is not in a loop`);
        return `${node.kind};`;
      case "next":
      case "nextfile": {
        const section = this.#section;
        if (section === "BEGIN" || section === "END") throw this.#scope.error(`${node.kind} is used in ${section}`);
        const skip = node.kind === "nextfile" ? "input.skipFile();" : "";
        return skip + (section === "rules" ? "continue records;" : "throw NEXT;");
      }
      case "exit":
        return `${node.value ? `runtime.status=${expressions.number(node.value)};` : ""}throw EXIT;`;
      case "return":
        if (this.#section !== "function") throw this.#scope.error("return is not in a function");
        return `return ${node.value ? expressions.value(node.value) : "null"};`;
      default:
        return `${this.#simple(node)};`;
    }
  }
}

function compileFunctions(program: Program, names: Names, patterns: Patterns): string[] {
  return [...program.functions.values()].map(({ name, body }) => {
    const scope = names.functions.get(name) as Scope;
    const compiler = new StatementCompiler(scope, patterns, "function");
    const code = `${compiler.statement(body)}return null;`;
    const parameters = scope.parameters.map(({ code, shape }) => `${code}=${shape === "array" ? "new Map" : "null"}`);
    const head = `function f_${name}(${parameters})`;
    if (!scope.isAsync) return head + compiler.body(code);
    // The pauses also empty the machine's stack, so recursion can go far deeper than that allows.
    return `async ${head}${compiler.body(`runtime.enter();try{${CHECKPOINT}${code}}finally{runtime.depth--}`)}`;
  });
}

function compileSections({ begin, rules, end }: Program, names: Names, patterns: Patterns): string[] {
  const section = (name: Section, compile: (compiler: StatementCompiler) => string): string => {
    const compiler = new StatementCompiler(new Scope(names), patterns, name);
    return `async ${name}()${compiler.body(compile(compiler))}`;
  };
  return [
    section("BEGIN", (compiler) => begin.map((block) => compiler.statement(block)).join("")),
    section("rules", (compiler) => {
      const code = rules.map((rule, index) => compiler.rule(rule, index)).join("");
      const loop = "const ranges=[];records:while(input.advance()||await input.advanceSlowly())";
      return `${loop}{${CHECKPOINT}try{${code}}catch(error){if(error!==NEXT)throw error}}`;
    }),
    section("END", (compiler) => end.map((block) => compiler.statement(block)).join("")),
  ];
}

/** The body of a function that returns a `CompiledProgram`. */
export function compileProgram(program: Program, source: ScriptSource, patterns: Patterns): string {
  const names = new Names(source);
  for (const { name, parameters } of program.functions.values())
    names.functions.set(name, new Scope(names, parameters));
  if (names.functions.size > 0) {
    // A first pass, whose code is dropped, finds out what calls need to know about functions.
    compileFunctions(program, names, patterns);
    compileSections(program, names, patterns);
    names.inferShapes();
    names.inferWaiting();
  }
  const functions = compileFunctions(program, names, patterns);
  const sections = compileSections(program, names, patterns);
  const globals = [...names.globals.values()];
  const declarations = globals
    .filter(({ code }) => code.startsWith("g_"))
    .map(({ code, shape }) => `var ${code}=${shape === "array" ? "new Map" : "null"};`);
  const cases = globals.map(
    ({ name, code, shape }) => `case"${name}":${shape === "array" ? "return false" : `${code}=value;break`};`,
  );
  const assign = `assign(name,value){switch(name){${cases.join("")}}return true}`;
  return `${declarations.join("")}${functions.join("\n")}\nreturn{${assign},${sections.join(",\n")}}`;
}
