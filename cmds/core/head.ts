import { defineCommand } from "mkinitramfs/command";
import { forEachInput } from "../../lib/command/operands.ts";
import {
  amountOf,
  COMMON_OPTIONS,
  firstPart,
  headings,
  holdLastPart,
  UNITS_HELP,
} from "../../lib/utilities/text/ends.ts";
import { delimiterOf } from "../../lib/utilities/text/lines.ts";
import { extentOf } from "../../lib/utilities/text/streams.ts";

/** `-5`, `-5c` and `-2kq`, as the first argument. */
function rewrite(args: readonly string[]): readonly string[] {
  const [, count, letters = ""] = /^-(\d+)([bcklmqvz]*)$/.exec(args[0] ?? "") ?? [];
  if (count === undefined) return args;
  const multiplier = letters
    .replace(/[lqvz]/g, "")
    .slice(-1)
    .replace("c", "");
  const option = /[bckm][qvz]*$/.test(letters) ? "-c" : "-n";
  const flags = [...letters.replace(/[bcklm]/g, "")].map((letter) => `-${letter}`);
  return [option, count + multiplier, ...flags, ...args.slice(1)];
}

export default defineCommand({
  summary: "print the start of files",
  operands: "[FILE]...",
  options: {
    lines: { short: "n", value: "[-]COUNT", help: "print COUNT lines (10), or with - all but the last COUNT" },
    bytes: { short: "c", value: "[-]COUNT", help: "print COUNT bytes, or with - all but the last COUNT" },
    ...COMMON_OPTIONS,
  },
  details: `${UNITS_HELP}\n-COUNT as the first argument means -n COUNT.`,
  rewrite,
  run(context) {
    const { options, given, operands, stdout } = context;
    const amount = amountOf(given, delimiterOf(options));
    const heading = headings(given, operands.length);
    return forEachInput(context, operands, async (input, name) => {
      await stdout.write(heading(name));
      if (amount.sign === "-") {
        const rest = await holdLastPart(input, amount, (chunk) => stdout.write(chunk));
        if (extentOf(input)) for (const chunk of rest.reverse()) input.unread(chunk);
      } else {
        for await (const chunk of firstPart(input, amount)) await stdout.write(chunk);
      }
    });
  },
});
