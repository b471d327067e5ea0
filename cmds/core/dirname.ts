import { defineCommand } from "mkinitramfs/command";
import { directoryName } from "../../lib/utilities/files/names.ts";
import { expectOperands } from "../../lib/utilities/files/usage.ts";

export default defineCommand({
  summary: "print a file name without its last part",
  operands: "NAME...",
  options: { zero: { short: "z", help: "end each name with NUL, not a newline" } },
  async run({ options, operands, stdout }) {
    expectOperands(operands, 1);
    await stdout.write(operands.map((name) => directoryName(name) + (options.zero ? "\0" : "\n")).join(""));
    return 0;
  },
});
