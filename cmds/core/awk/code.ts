/** The JavaScript that expressions are compiled to. */
import type { Scope } from "./scope.ts";
import type { Expression, Place } from "./syntax.ts";

export interface Code {
  /** For a `field`, the code is its number: what is fetched depends on how it is used. */
  readonly type: "number" | "string" | "boolean" | "value" | "field";
  readonly code: string;
}

/** A place whose subscript has been worked out by `prepare`, so that it can be both read and written. */
export interface Access {
  readonly prepare: string;
  readonly read: Code;
  write(value: string): string;
}

/** Compiles the arguments of a built-in function, each to the type that the function takes. */
export interface ArgumentCompiler {
  readonly scope: Scope;
  number(node: Expression): string;
  string(node: Expression): string;
  value(node: Expression): string;
  regex(node: Expression): string;
  access(place: Place): Access;
}
