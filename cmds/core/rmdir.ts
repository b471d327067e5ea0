import { rmdirSync } from "node:fs";
import { defineCommand } from "mkinitramfs/command";
import { errorCode } from "../../base/failure.ts";
import { leadingDirectories } from "../../lib/utilities/files/names.ts";
import { Problems } from "../../lib/utilities/files/problems.ts";
import { quoted } from "../../lib/utilities/files/quoting.ts";
import { expectOperands } from "../../lib/utilities/files/usage.ts";

export default defineCommand({
  summary: "remove empty directories",
  operands: "DIRECTORY...",
  options: {
    parents: { short: "p", help: "also remove each directory that the name goes through" },
    ignoreFailOnNonEmpty: { help: "do not count it an error that a directory is not empty" },
    verbose: { short: "v", help: "list the directories" },
  },
  async run(context) {
    const { options, operands } = context;
    expectOperands(operands, 1);
    const problems = new Problems(context);
    for (const operand of operands) {
      for (const name of [operand, ...(options.parents ? leadingDirectories(operand).reverse() : [])]) {
        if (options.verbose) await context.stdout.write(`${context.name}: removing directory, ${quoted(name)}\n`);
        try {
          rmdirSync(context.path(name));
        } catch (error) {
          if (!options.ignoreFailOnNonEmpty || errorCode(error) !== "ENOTEMPTY") await problems.report(name, error);
          break;
        }
      }
    }
    return problems.status;
  },
});
