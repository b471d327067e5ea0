/** Calls of built-in functions as JavaScript. The parser has checked the number of arguments. */
import type { ArgumentCompiler, Code } from "./code.ts";
import { type Call, type Expression, isPlace, WHOLE_RECORD } from "./syntax.ts";

type Argument = "number" | "string" | "value" | "regex";

/** The methods of `Builtins` whose arguments are only converted: the result, then the arguments. The last repeats. */
const PLAIN: Readonly<Record<string, readonly ["number" | "string", ...Argument[]]>> = {
  and: ["number", "number"],
  compl: ["number", "number"],
  index: ["number", "string"],
  lshift: ["number", "number"],
  match: ["number", "string", "regex"],
  mktime: ["number", "string"],
  or: ["number", "number"],
  rand: ["number"],
  rshift: ["number", "number"],
  sprintf: ["string", "string", "value"],
  srand: ["number", "number"],
  strftime: ["string", "string", "number"],
  substr: ["string", "string", "number"],
  systime: ["number"],
  tolower: ["string", "string"],
  toupper: ["string", "string"],
  xor: ["number", "number"],
  gensub: ["string", "regex", "string"],
};

function substitution({ name, args }: Call, compiler: ArgumentCompiler): string {
  const [pattern = WHOLE_RECORD, replacement = WHOLE_RECORD, target = WHOLE_RECORD] = args;
  const [regex, text] = [compiler.regex(pattern), compiler.string(replacement)];
  const call = (subject: string): string => `builtins.substitute(${regex},${text},${subject},${name === "gsub"})`;
  if (!isPlace(target)) return call(compiler.string(target));
  const { prepare, read, write } = compiler.access(target);
  const count = compiler.scope.temporary();
  const subject = read.type === "field" ? `record.text(${read.code})` : `special.text(${read.code})`;
  return `(${prepare},${count}=${call(subject)},${count}>0&&${write("builtins.substituted")},${count})`;
}

function split([text = WHOLE_RECORD, array, separator]: readonly Expression[], compiler: ArgumentCompiler): string {
  if (array?.kind !== "variable") throw compiler.scope.error("the second argument of split must be an array");
  let by = "special.text(special.FS)";
  if (separator) by = separator.kind === "regex" ? compiler.regex(separator) : compiler.string(separator);
  return `builtins.split(${compiler.string(text)},${compiler.scope.use(array.name, "array")},${by})`;
}

export function compileBuiltin(call: Call, compiler: ArgumentCompiler): Code {
  const { name } = call;
  const args = name === "gensub" && call.args.length < 4 ? [...call.args, WHOLE_RECORD] : call.args;
  const plain = PLAIN[name];
  if (plain) {
    const [type, ...types] = plain;
    const values = args.map((arg, i) => compiler[types[i] ?? types.at(-1) ?? "value"](arg));
    return { type, code: `builtins.${name}(${values})` };
  }
  const number = (code: string): Code => ({ type: "number", code });
  switch (name) {
    case "length": {
      const [arg = WHOLE_RECORD] = args;
      const code = arg.kind === "variable" ? compiler.scope.lookUp(arg.name).code : compiler.string(arg);
      return number(`builtins.length(${code})`);
    }
    case "sub":
    case "gsub":
      return number(substitution(call, compiler));
    case "split":
      return number(split(args, compiler));
    case "close":
    case "fflush":
    case "system":
      return number(compiler.scope.awaited(`streams.${name}(${args.map((arg) => compiler.string(arg))})`));
    default:
      return number(`Math.${name === "int" ? "trunc" : name}(${args.map((arg) => compiler.number(arg))})`);
  }
}
