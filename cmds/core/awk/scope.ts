/** What the compiler knows about names: which are arrays, and which functions must be awaited. */
import type { ScriptSource } from "../../../lib/utilities/text/script-source.ts";
import { SPECIAL_DEFAULTS } from "./values.ts";

/** A variable is one or the other for good. It stays `unknown` if it is only measured or passed on. */
export type Shape = "scalar" | "array" | "unknown";

export interface Binding {
  readonly name: string;
  /** How the generated code spells it. */
  readonly code: string;
  shape: Shape;
}

interface Passing {
  readonly argument: Binding;
  readonly parameter: Binding;
  readonly at: number;
}

export class Names {
  readonly source: ScriptSource;
  readonly globals = new Map<string, Binding>();
  readonly functions = new Map<string, Scope>();
  readonly passings: Passing[] = [];

  constructor(source: ScriptSource) {
    this.source = source;
    const declare = (name: string, owner: string, shape: Shape): unknown =>
      this.globals.set(name, { name, code: `${owner}.${name}`, shape });
    for (const name of Object.keys(SPECIAL_DEFAULTS)) declare(name, "special", "scalar");
    for (const name of ["ARGV", "ENVIRON"]) declare(name, "runtime", "array");
    declare("NF", "record", "scalar");
  }

  settle(binding: Binding, shape: Shape, at: number): void {
    if (binding.shape === "unknown") binding.shape = shape;
    if (shape === binding.shape) return;
    throw this.source.error(`${binding.name} is used both as an array and as a scalar`, at);
  }

  /** Once all code has been seen: a variable has the shape of the parameters that it is passed to. */
  inferShapes(): void {
    const byParameter = Map.groupBy(this.passings, ({ parameter }) => parameter);
    const known = [...byParameter.keys()].filter(({ shape }) => shape !== "unknown");
    for (const parameter of known) {
      for (const { argument, at } of byParameter.get(parameter) ?? []) {
        if (argument.shape === "unknown") known.push(argument);
        this.settle(argument, parameter.shape, at);
      }
    }
  }

  /** Once all code has been seen: only a function that cannot wait, loop or recurse may be called synchronously. */
  inferWaiting(): void {
    const visit = (scope: Scope, callers: Set<Scope>): boolean => {
      if (callers.has(scope)) return true;
      callers.add(scope);
      scope.isAsync ??= scope.waits || [...scope.callees].some((callee) => visit(callee, callers));
      callers.delete(scope);
      return scope.isAsync;
    };
    for (const scope of this.functions.values()) visit(scope, new Set());
  }
}

/** One function of the generated code. */
export class Scope {
  readonly names: Names;
  readonly parameters: readonly Binding[];
  readonly callees = new Set<Scope>();
  /** Whether its own code awaits. */
  waits = false;
  isAsync: boolean | undefined;
  temporaries = 0;
  /** Where the statement that is being compiled starts. */
  at = 0;

  constructor(names: Names, parameters: readonly string[] = []) {
    this.names = names;
    this.parameters = parameters.map((name) => ({ name, code: `p_${name}`, shape: "unknown" }));
  }

  error(message: string): Error {
    return this.names.source.error(message, this.at);
  }

  lookUp(name: string): Binding {
    const { globals, functions } = this.names;
    let binding = this.parameters.find((parameter) => parameter.name === name) ?? globals.get(name);
    if (!binding) {
      if (functions.has(name)) throw this.error(`function ${name} is used as a variable`);
      binding = { name, code: `g_${name}`, shape: "unknown" };
      globals.set(name, binding);
    }
    return binding;
  }

  /** The code for a variable that is used in this way. */
  use(name: string, shape: "scalar" | "array"): string {
    const binding = this.lookUp(name);
    this.names.settle(binding, shape, this.at);
    return binding.code;
  }

  temporary(): string {
    return `t${this.temporaries++}`;
  }

  awaited(code: string): string {
    this.waits = true;
    return `(await ${code})`;
  }
}
