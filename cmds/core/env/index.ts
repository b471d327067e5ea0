import { type Context, defineCommand } from "mkinitramfs/command";
import { failingAs } from "../../../base/failure.ts";
import type { AnyContext } from "../../../lib/command/operands.ts";
import { parseArguments, usageError } from "../../../lib/command/options.ts";
import { realName } from "../../../lib/files/real-name.ts";
import { runUtility, UTILITY_STATUS, UTILITY_STATUS_HELP } from "../../../lib/utilities/process/run-utility.ts";
import { splitWords } from "./split-string.ts";

const OPTIONS = {
  ignoreEnvironment: { short: "i", help: "start with no variables; a lone - does the same" },
  unset: { short: "u", value: "NAME", multiple: true, help: "remove a variable" },
  chdir: { short: "C", value: "DIR", help: "run COMMAND in DIR" },
  null: { short: "0", help: "end each printed variable with NUL, not newline" },
  splitString: { short: "S", value: "STRING", help: "take the words of STRING as arguments, for #! lines" },
} as const;
/** A variable in the string may hold another -S. */
const MAX_SPLITS = 100;

type Arguments = Pick<Context<typeof OPTIONS>, "given" | "operands">;

/** What follows -S may belong to a command that is inside the string, so it must not be read as options yet. */
function endOptionsAtSplit(args: readonly string[]): readonly string[] {
  for (let at = 0; /^-(?!-?$)/.test(args[at] ?? ""); ) {
    const { options, operands } = parseArguments([args[at] as string, "next"], OPTIONS);
    at += operands.length === 0 ? 2 : 1;
    if (options.splitString !== undefined && at <= args.length) return args.toSpliced(at, 0, "--");
  }
  return args;
}

/** The arguments with each -S replaced by its words. */
function afterSplitting({ given, operands }: Arguments, env: AnyContext["env"], splits = 0): Arguments {
  const last = given.at(-1);
  if (last?.key !== "splitString") return { given, operands };
  if (splits === MAX_SPLITS) throw usageError(`more than ${MAX_SPLITS} uses of -S`);
  const args = endOptionsAtSplit([...splitWords(last.value ?? "", env), ...operands]);
  const next = parseArguments(args, OPTIONS, "posix") as Arguments;
  return afterSplitting({ ...next, given: [...given.slice(0, -1), ...next.given] }, env, splits + 1);
}

function directoryAt({ path }: AnyContext, name: string): string {
  // The slash makes it fail for anything but a directory.
  return failingAs(`cannot change to ${name}`, () => realName(path(name && `${name}/`)));
}

export default defineCommand({
  summary: "run a command with other environment variables, or print them",
  operands: "[-] [NAME=VALUE]... [COMMAND [ARGUMENT]...]",
  syntax: "posix",
  options: OPTIONS,
  details: `In STRING, quotes, the escapes \\t, \\n, \\_ (a space) and \\c (the end), \${NAME} and # comments work.
${UTILITY_STATUS_HELP}`,
  rewrite: endOptionsAtSplit,
  errorStatus: UTILITY_STATUS.ownError,
  async run(context) {
    const { given, operands } = afterSplitting(context, context.env);
    const values = (name: keyof typeof OPTIONS): string[] =>
      given.filter(({ key }) => key === name).map(({ value }) => value ?? "");
    const [directory, endsWithNul] = [values("chdir").at(-1), values("null").length > 0];
    const hasDash = operands[0] === "-";
    const variables = new Map(values("ignoreEnvironment").length > 0 || hasDash ? [] : Object.entries(context.env));
    for (const name of values("unset")) {
      if (name === "" || name.includes("=")) throw usageError(`cannot unset '${name}'`);
      variables.delete(name);
    }
    const argv = operands.slice(hasDash ? 1 : 0);
    while (argv[0]?.includes("=")) {
      const [name = "", ...value] = (argv.shift() as string).split("=");
      variables.set(name, value.join("="));
    }
    if (argv.length === 0) {
      if (directory !== undefined) throw usageError("-C needs a command");
      await context.stdout.write(
        [...variables].map(([name, value]) => `${name}=${value}${endsWithNul ? "\0" : "\n"}`).join(""),
      );
      return 0;
    }
    if (endsWithNul) throw usageError("-0 cannot be used with a command");
    const place = directory === undefined ? {} : { cwd: directoryAt(context, directory), isProcessCwd: false };
    return runUtility(context, argv, { env: Object.fromEntries(variables), ...place }, { last: true });
  },
});
