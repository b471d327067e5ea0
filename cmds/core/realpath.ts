import { relative } from "node:path/posix";
import { defineCommand } from "mkinitramfs/command";
import { canonicalName } from "../../lib/utilities/files/canonical.ts";
import { joinNames } from "../../lib/utilities/files/names.ts";
import { Problems } from "../../lib/utilities/files/problems.ts";
import { expectOperands, lastChoice } from "../../lib/utilities/files/usage.ts";

export default defineCommand({
  summary: "print absolute names, with no symbolic links in them",
  operands: "FILE...",
  options: {
    canonicalizeExisting: { short: "e", help: "the last part of a name must exist too" },
    canonicalizeMissing: { short: "m", help: "no part of a name need exist" },
    logical: { short: "L", help: "resolve .. before symbolic links" },
    physical: { short: "P", help: "resolve symbolic links as they come (the default)" },
    strip: { short: "s", long: ["strip", "no-symlinks"], help: "leave symbolic links in" },
    relativeTo: { value: "DIR", help: "print names relative to DIR" },
    relativeBase: { value: "DIR", help: "print relative names only for what is below DIR" },
    quiet: { short: "q", help: "do not report the files that fail" },
    zero: { short: "z", help: "end each name with NUL, not a newline" },
  },
  async run(context) {
    const { options, given, operands } = context;
    expectOperands(operands, 1);
    const missing = lastChoice(given, { canonicalizeExisting: "none", canonicalizeMissing: "any" }) ?? "last";
    const links = lastChoice(given, { logical: "late", physical: "early", strip: "kept" }) ?? "early";
    const resolve = (name: string): string => {
      const first = canonicalName(context, name, missing, links !== "early");
      return links === "late" ? canonicalName(context, first, missing) : first;
    };
    const base = options.relativeBase === undefined ? "/" : resolve(options.relativeBase);
    const fromName = options.relativeTo ?? options.relativeBase;
    const from = fromName === undefined ? undefined : resolve(fromName);
    const isBelowBase = (name: string): boolean => joinNames(name, "").startsWith(joinNames(base, ""));
    const problems = new Problems(context, { silent: options.quiet });
    for (const operand of operands) {
      await problems.attempt(operand, () => {
        const name = resolve(operand);
        const shown = from && isBelowBase(from) && isBelowBase(name) ? relative(from, name) || "." : name;
        return context.stdout.write(shown + (options.zero ? "\0" : "\n"));
      });
    }
    return problems.status;
  },
});
