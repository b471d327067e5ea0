import { defineCommand } from "mkinitramfs/command";
import { linkTarget } from "../../lib/files/status.ts";
import { canonicalName } from "../../lib/utilities/files/canonical.ts";
import { Problems } from "../../lib/utilities/files/problems.ts";
import { expectOperands, lastChoice } from "../../lib/utilities/files/usage.ts";

export default defineCommand({
  summary: "print where symbolic links lead",
  operands: "FILE...",
  options: {
    canonicalize: { short: "f", help: "print the absolute name with no links in it; its last part need not exist" },
    canonicalizeExisting: { short: "e", help: "as -f, but all parts must exist" },
    canonicalizeMissing: { short: "m", help: "as -f, but no part need exist" },
    noNewline: { short: "n", help: "print no newline after a single name" },
    zero: { short: "z", help: "end each name with NUL, not a newline" },
    quiet: { short: "qs", long: ["quiet", "silent"], help: "do not report errors (the default)" },
    verbose: { short: "v", help: "report errors" },
  },
  async run(context) {
    const { options, given, operands } = context;
    expectOperands(operands, 1);
    const missing = lastChoice(given, {
      canonicalize: "last",
      canonicalizeExisting: "none",
      canonicalizeMissing: "any",
    });
    const end = options.noNewline && operands.length === 1 ? "" : options.zero ? "\0" : "\n";
    const problems = new Problems(context, { silent: !lastChoice(given, { quiet: false, verbose: true }) });
    const resolve = (name: string): string =>
      missing ? canonicalName(context, name, missing) : linkTarget(context.path(name));
    for (const name of operands) await problems.attempt(name, () => context.stdout.write(resolve(name) + end));
    return problems.status;
  },
});
