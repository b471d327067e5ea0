import { defineCommand } from "mkinitramfs/command";
import { forEachOperand } from "../../lib/command/operands.ts";
import { usageError } from "../../lib/command/options.ts";
import type { FileType } from "../../lib/files/status.ts";
import { MODE_OPTION, specialFileMaker } from "../../lib/utilities/files/special-files.ts";
import { expectOperands } from "../../lib/utilities/files/usage.ts";

const TYPES: Readonly<Record<string, FileType>> = { b: "block", c: "char", u: "char", p: "fifo" };

function deviceNumber(text: string): number {
  if (/^0[0-7]*$/.test(text)) return Number.parseInt(text, 8);
  if (/^([1-9]\d*|0x[\da-f]+)$/i.test(text)) return Number(text);
  throw usageError(`invalid device number '${text}'`);
}

export default defineCommand({
  summary: "make a device file or a named pipe",
  operands: "NAME TYPE [MAJOR MINOR]",
  options: MODE_OPTION,
  details: "TYPE is b for a block device, c or u for a character device, or p for a pipe, which takes no numbers.",
  run(context) {
    const { operands } = context;
    expectOperands(operands, 2);
    const [name = "", letter = "", ...numbers] = operands;
    const type = TYPES[letter.charAt(0)];
    if (!type) throw usageError(`invalid type '${letter}'`);
    const count = type === "fifo" ? 2 : 4;
    expectOperands(operands, count, count);
    const [major, minor] = numbers.map(deviceNumber);
    const make = specialFileMaker(context.options.mode);
    return forEachOperand(context, [name], () => make(context.path(name), type, major, minor));
  },
});
