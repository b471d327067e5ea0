import { defineCommand } from "mkinitramfs/command";
import { describeError } from "../../../base/failure.ts";
import { usageError } from "../../../lib/command/options.ts";
import { charsetOf } from "../../../lib/utilities/text/charset.ts";
import {
  argumentFragment,
  type Fragment,
  fileFragment,
  ScriptFailure,
  ScriptSource,
} from "../../../lib/utilities/text/script-source.ts";
import { Runtime } from "./runtime.ts";

const SYNTAX_ERROR = 1;

/** Ends the options after `-E FILE`. */
function endAfterExec(args: readonly string[]): readonly string[] {
  for (let i = 0; args[i]?.startsWith("-") && args[i] !== "--"; i++) {
    const arg = args[i] ?? "";
    if (/^-[FvfeE]$|^--[^=]+$/.test(arg)) i++;
    if (/^(-E|--exec)/.test(arg) && i < args.length) return args.toSpliced(i + 1, 0, "--");
  }
  return args;
}

export default defineCommand({
  summary: "scan and process text with a program",
  operands: "[PROGRAM] [FILE | NAME=VALUE]...",
  details: `The language is POSIX awk, and also has:
  **, **=, func, nextfile, delete ARRAY, length(ARRAY), hexadecimal and octal constants
  RS as a regular expression, an empty FS, RT, IGNORECASE, ARGIND and ERRNO
  gensub, fflush, systime, strftime, mktime, and, or, xor, compl, lshift and rshift
  the files /dev/stdin, /dev/stdout and /dev/stderr
Unless the program sets it, the status is 1 for a bad program and 2 for an error while it runs.`,
  options: {
    fieldSeparator: { short: "F", value: "FS", help: "set the field separator" },
    assign: { short: "v", value: "NAME=VALUE", multiple: true, help: "set a variable before BEGIN" },
    file: { short: "f", value: "FILE", multiple: true, help: "add the content of FILE to the program" },
    source: { short: "e", value: "TEXT", multiple: true, help: "add TEXT to the program" },
    exec: { short: "E", value: "FILE", help: "as -f, and no options follow" },
  },
  syntax: "posix",
  rewrite: endAfterExec,
  errorStatus: 2,
  async run(context) {
    const charset = charsetOf(context.env);
    const args = [...context.operands];
    const fragments: Fragment[] = [];
    for (const { key, value = "" } of context.given) {
      if (key === "source") fragments.push(argumentFragment("program", value));
      else if (key === "file" || key === "exec") fragments.push(await fileFragment(context, value));
    }
    if (fragments.length === 0) {
      const text = args.shift();
      if (text === undefined) throw usageError("missing program");
      fragments.push(argumentFragment("program", text));
    }
    try {
      const runtime = new Runtime(context, new ScriptSource(fragments, charset), args);
      for (const { key, value = "" } of context.given) {
        if (key !== "assign" && key !== "fieldSeparator") continue;
        const assignment = charset.fromArgument(key === "assign" ? value : `FS=${value}`);
        if (!runtime.assign(assignment)) throw usageError(`-v takes NAME=VALUE, not '${value}'`);
      }
      return await runtime.run();
    } catch (error) {
      if (!(error instanceof ScriptFailure)) throw error;
      await context.warn(describeError(error));
      return SYNTAX_ERROR;
    }
  },
});
