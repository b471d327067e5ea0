import { defineCommand } from "mkinitramfs/command";
import { baseName } from "../../lib/utilities/files/names.ts";
import { expectOperands } from "../../lib/utilities/files/usage.ts";

export default defineCommand({
  summary: "print the last part of a file name",
  operands: "NAME [SUFFIX]",
  options: {
    multiple: { short: "a", help: "take every operand as a NAME" },
    suffix: { short: "s", value: "SUFFIX", help: "as -a, and remove SUFFIX from each" },
    zero: { short: "z", help: "end each name with NUL, not a newline" },
  },
  syntax: "posix",
  async run({ options, operands, stdout }) {
    const multiple = options.multiple || options.suffix !== undefined;
    expectOperands(operands, 1, multiple ? Infinity : 2);
    const suffix = multiple ? options.suffix : operands[1];
    const names = (multiple ? operands : operands.slice(0, 1))
      .map(baseName)
      .map((name) => (suffix && name !== suffix && name.endsWith(suffix) ? name.slice(0, -suffix.length) : name));
    await stdout.write(names.map((name) => name + (options.zero ? "\0" : "\n")).join(""));
    return 0;
  },
});
