import { defineCommand } from "mkinitramfs/command";
import { forEachOperand } from "../../lib/command/operands.ts";
import { MODE_OPTION, specialFileMaker } from "../../lib/utilities/files/special-files.ts";
import { expectOperands } from "../../lib/utilities/files/usage.ts";

export default defineCommand({
  summary: "make named pipes",
  operands: "NAME...",
  options: MODE_OPTION,
  run(context) {
    expectOperands(context.operands, 1);
    const make = specialFileMaker(context.options.mode);
    return forEachOperand(context, context.operands, (name) => make(context.path(name), "fifo"));
  },
});
