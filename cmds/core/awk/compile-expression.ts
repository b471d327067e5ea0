/** Expressions as JavaScript. Types that are known here save their checks at run time. */

import { expectedCause } from "../../../base/failure.ts";
import type { Access, ArgumentCompiler, Code } from "./code.ts";
import { compileBuiltin } from "./compile-builtin.ts";
import type { Patterns } from "./patterns.ts";
import type { Scope } from "./scope.ts";
import { type Call, type Expression, type Place, WHOLE_RECORD } from "./syntax.ts";

function asNumber({ type, code }: Code): string {
  if (type === "field") return `record.number(${code})`;
  return type === "number" ? code : type === "boolean" ? `(${code}?1:0)` : `toNumber(${code})`;
}

export function asValue(typed: Code): string {
  return typed.type === "field"
    ? `record.value(${typed.code})`
    : typed.type === "boolean"
      ? asNumber(typed)
      : typed.code;
}

export function asString(typed: Code): string {
  if (typed.type === "field") return `record.text(${typed.code})`;
  return typed.type === "string" ? typed.code : `special.text(${asValue(typed)})`;
}

function arithmetic(operator: string, left: string, right: string): Code {
  const helper = { "/": "divide", "%": "remainder", "^": "power" }[operator];
  return { type: "number", code: helper ? `${helper}(${left},${right})` : `(${left} ${operator} ${right})` };
}

export class ExpressionCompiler implements ArgumentCompiler {
  readonly scope: Scope;
  readonly #patterns: Patterns;

  constructor(scope: Scope, patterns: Patterns) {
    this.scope = scope;
    this.#patterns = patterns;
  }

  number(node: Expression): string {
    return asNumber(this.compile(node));
  }

  string(node: Expression): string {
    return asString(this.compile(node));
  }

  value(node: Expression): string {
    return asValue(this.compile(node));
  }

  truth(node: Expression): string {
    const typed = this.compile(node);
    return typed.type === "boolean" ? typed.code : `isTrue(${asValue(typed)})`;
  }

  regex(node: Expression): string {
    if (node.kind !== "regex") return `patterns.get(${this.string(node)})`;
    try {
      this.#patterns.get(node.source);
    } catch (error) {
      throw this.scope.error(this.scope.names.source.charset.fromArgument(expectedCause(error)));
    }
    return `patterns.get(${JSON.stringify(node.source)})`;
  }

  key(subscripts: readonly Expression[]): string {
    const [only] = subscripts;
    if (subscripts.length > 1 || !only) {
      return `textKey(${subscripts.map((item) => this.string(item)).join("+special.text(special.SUBSEP)+")})`;
    }
    const typed = this.compile(only);
    return typed.type === "field" ? `textKey(${asString(typed)})` : `special.key(${asValue(typed)})`;
  }

  access(place: Place): Access {
    if (place.kind === "variable") {
      const code = this.scope.use(place.name, "scalar");
      return { prepare: "0", read: { type: "value", code }, write: (value) => `(${code}=${value})` };
    }
    const index = this.scope.temporary();
    if (place.kind === "field") {
      const prepare = `${index}=${this.number(place.index)}`;
      return { prepare, read: { type: "field", code: index }, write: (value) => `record.set(${index},${value})` };
    }
    const array = this.scope.use(place.array, "array");
    return {
      prepare: `${index}=${this.key(place.subscripts)}`,
      read: { type: "value", code: `load(${array},${index})` },
      write: (value) => `store(${array},${index},${value})`,
    };
  }

  compile(node: Expression): Code {
    switch (node.kind) {
      case "number":
        return { type: "number", code: String(node.value) };
      case "string":
        return { type: "string", code: JSON.stringify(node.value) };
      case "regex":
        return { type: "boolean", code: `${this.regex(node)}.test(record.text(0))` };
      case "variable":
        return { type: "value", code: this.scope.use(node.name, "scalar") };
      case "element":
        return { type: "value", code: `load(${this.scope.use(node.array, "array")},${this.key(node.subscripts)})` };
      case "field":
        return { type: "field", code: this.number(node.index) };
      case "group":
        if (node.items.length > 1 || !node.items[0]) throw this.scope.error("syntax error: a list is not a value");
        return this.compile(node.items[0]);
      case "concatenation":
        return { type: "string", code: `(${node.items.map((item) => this.string(item)).join("+")})` };
      case "unary":
        if (node.operator === "!") return { type: "boolean", code: `!${this.truth(node.operand)}` };
        return { type: "number", code: `(${node.operator}${this.number(node.operand)})` };
      case "binary":
        return this.#binary(node.operator, node.left, node.right);
      case "conditional":
        return { type: "value", code: `(${this.truth(node.test)}?${this.value(node.yes)}:${this.value(node.no)})` };
      case "in":
        return { type: "boolean", code: `${this.scope.use(node.array, "array")}.has(${this.key(node.subscripts)})` };
      case "assignment":
        return this.#assignment(node.operator, node.place, node.value);
      case "step": {
        const { prepare, read, write } = this.access(node.place);
        const old = this.scope.temporary();
        const stepped = write(`${old}${node.operator}1`);
        return {
          type: "number",
          code: `(${prepare},${old}=${asNumber(read)},${stepped}${node.after ? `,${old}` : ""})`,
        };
      }
      case "getline": {
        const { from, place = WHOLE_RECORD } = node;
        const { prepare, write } = this.access(place);
        const status = this.scope.temporary();
        const call = from ? `streams.getline(${this.string(from.name)},${from.operator === "|"})` : "input.getline()";
        const line = place === WHOLE_RECORD ? "streams.line" : "fromInput(streams.line)";
        const code = `(${prepare},${status}=${this.scope.awaited(call)},${status}>0&&${write(line)},${status})`;
        return { type: "number", code };
      }
      case "builtin":
        return compileBuiltin(node, this);
      case "call":
        return this.#call(node);
    }
  }

  #binary(operator: string, left: Expression, right: Expression): Code {
    const boolean = (code: string): Code => ({ type: "boolean", code: `(${code})` });
    if (operator === "&&" || operator === "||") return boolean(this.truth(left) + operator + this.truth(right));
    if (operator.endsWith("~")) {
      const text = this.scope.temporary();
      return boolean(`${text}=${this.string(left)},${operator.slice(0, -1)}${this.regex(right)}.test(${text})`);
    }
    const [a, b] = [this.compile(left), this.compile(right)];
    if (!/[<=>]/.test(operator)) return arithmetic(operator, asNumber(a), asNumber(b));
    if (a.type === "number" && b.type === "number") return boolean(a.code + operator + b.code);
    if (a.type === "string" || b.type === "string") {
      return boolean(`special.fold(${asString(a)})${operator}special.fold(${asString(b)})`);
    }
    return boolean(`special.compare(${asValue(a)},${asValue(b)})${operator}0`);
  }

  /** The right side comes first, because it may change the place or its subscript. */
  #assignment(operator: string, place: Place, source: Expression): Code {
    const right = this.compile(source);
    const { prepare, read, write } = this.access(place);
    const value = this.scope.temporary();
    const first = `${value}=${operator ? asNumber(right) : asValue(right)},${prepare}`;
    if (!operator) return { type: "value", code: `(${first},${write(value)})` };
    return { type: "number", code: `(${first},${write(arithmetic(operator, asNumber(read), value).code)})` };
  }

  #call({ name, args }: Call): Code {
    const { scope } = this;
    const callee = scope.names.functions.get(name);
    if (!callee) return { type: "value", code: `runtime.callUndefined("${name}")` };
    scope.callees.add(callee);
    const values = args.map((arg, i) => {
      const parameter = callee.parameters[i];
      if (arg.kind !== "variable") {
        if (parameter?.shape === "array") throw scope.error(`argument ${i + 1} of ${name} must be an array`);
        return this.value(arg);
      }
      const argument = scope.lookUp(arg.name);
      if (parameter) scope.names.passings.push({ argument, parameter, at: scope.at });
      return argument.code;
    });
    const code = `f_${name}(${values})`;
    return { type: "value", code: callee.isAsync ? `(await ${code})` : code };
  }
}
