import { defineCommand } from "mkinitramfs/command";
import { failingAs } from "../../base/failure.ts";
import { usageError } from "../../lib/command/options.ts";
import { changeRoot } from "../../lib/linux/namespaces.ts";
import { become, programOrShell } from "../../lib/utilities/process/become.ts";

export default defineCommand({
  summary: "run a program, by default a shell, with another root directory",
  operands: "DIRECTORY [PROGRAM [ARGUMENT]...]",
  syntax: "posix",
  errorStatus: 125,
  ownProcess: true,
  run(context) {
    const [root, ...program] = context.operands;
    if (root === undefined) throw usageError("missing directory");
    failingAs(`cannot change the root to ${root}`, () => changeRoot(root));
    return become(context, programOrShell(context, program));
  },
});
