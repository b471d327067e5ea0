import { defineCommand } from "mkinitramfs/command";
import { usageError } from "../../../lib/command/options.ts";
import { singleQuoted } from "../../../lib/shell/quote.ts";
import { expectOperands } from "../../../lib/utilities/files/usage.ts";
import { type DiffContext, OPTIONS } from "./options.ts";
import { Comparison } from "./trees.ts";

/** The command with its options as they were spelled, which goes before the changes of each file in a directory. */
function commandLine({ args, operands }: DiffContext): string {
  const options = operands.reduceRight((rest, name) => rest.toSpliced(rest.lastIndexOf(name), 1), [...args]);
  const quoted = (word: string): string => (/^[\w%+,./:@-]+$/.test(word) ? word : singleQuoted(word));
  return ["diff", ...options.map(quoted)].join(" ");
}

export default defineCommand({
  summary: "show the differences between two files or directories",
  operands: "OLD NEW",
  details: `A file may be - for standard input. Beside a directory, a file is compared with its namesake in there.
The status is 0 if there are no differences, 1 if there are, and 2 after an error.`,
  options: OPTIONS,
  errorStatus: 2,
  async run(context) {
    expectOperands(context.operands, 2, 2);
    const [left = "", right = ""] = context.operands;
    if (context.options.label.length > 2) throw usageError("too many file label options");
    const comparison = new Comparison(context, commandLine(context));
    await comparison.compare(left, right);
    return comparison.status;
  },
});
