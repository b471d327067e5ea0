import { closeSync, mkdirSync, openSync, rmdirSync, unlinkSync } from "node:fs";
import { defineCommand } from "mkinitramfs/command";
import { errorCode } from "../../base/failure.ts";
import { usageError } from "../../lib/command/options.ts";
import { type Path, statusIfAny } from "../../lib/files/status.ts";
import { joinNames, randomLetters } from "../../lib/utilities/files/names.ts";
import { Problems, systemFailure } from "../../lib/utilities/files/problems.ts";
import { expectOperands } from "../../lib/utilities/files/usage.ts";

const MAX_ATTEMPTS = 10_000;

/** Returns a function that gives a new name after the template on each call. */
function nameMaker(template: string, givenSuffix: string | undefined): () => string {
  const end = givenSuffix === undefined ? template.lastIndexOf("X") + 1 : template.length;
  let start = end;
  while (template[start - 1] === "X") start--;
  const suffix = givenSuffix ?? template.slice(end);
  if (end - start < 3) throw usageError(`too few X's in the template ${template}`);
  if (suffix.includes("/")) throw usageError(`the suffix ${suffix} holds a slash`);
  return () => template.slice(0, start) + randomLetters(end - start) + suffix;
}

/** Returns false if the name is taken. */
function claim(path: Path, { directory, dryRun }: { directory: boolean; dryRun: boolean }): boolean {
  try {
    if (dryRun) return !statusIfAny(path, false);
    if (directory) mkdirSync(path, 0o700);
    else closeSync(openSync(path, "wx", 0o600));
    return true;
  } catch (error) {
    if (errorCode(error) === "EEXIST") return false;
    throw error;
  }
}

export default defineCommand({
  summary: "make a temporary file or directory, and print its name",
  operands: "[TEMPLATE]",
  options: {
    directory: { short: "d", help: "make a directory" },
    dryRun: { short: "u", help: "only print a name" },
    quiet: { short: "q", help: "do not report that it could not be made" },
    p: { value: "DIR", help: "make it in DIR" },
    tmpdir: { value: "DIR", implied: "", help: "as -p; without DIR, in $TMPDIR or /tmp" },
    t: { help: "make it in $TMPDIR, or else the directory of -p, or else /tmp" },
    suffix: { value: "TEXT", help: "end the name with TEXT" },
  },
  details: "The last run of X's in TEMPLATE, three at least, is replaced. The default is --tmpdir tmp.XXXXXXXXXX.",
  async run(context) {
    const { options, operands, env, path } = context;
    expectOperands(operands, 0, 1);
    const [template = "tmp.XXXXXXXXXX"] = operands;
    const chosen = options.p ?? options.tmpdir;
    const isPlaced = options.t || chosen !== undefined || operands.length === 0;
    if (options.t ? template.includes("/") : isPlaced && template.startsWith("/")) {
      throw usageError(`the template ${template} names a directory of its own`);
    }
    const directory = (options.t && env.TMPDIR) || chosen || env.TMPDIR || "/tmp";
    const nextName = nameMaker(template, options.suffix);
    const place = (name: string): string => (isPlaced ? joinNames(directory, name) : name);
    const problems = new Problems(context, { silent: options.quiet });
    await problems.attempt(place(template), async () => {
      let name = place(nextName());
      for (let attempts = 1; !claim(path(name), options); name = place(nextName())) {
        if (++attempts > MAX_ATTEMPTS) throw systemFailure("EEXIST");
      }
      await context.stdout.write(`${name}\n`).catch((error: unknown) => {
        // Nobody would know the name to remove it by.
        if (!options.dryRun) (options.directory ? rmdirSync : unlinkSync)(path(name));
        throw error;
      });
    });
    return problems.status;
  },
});
