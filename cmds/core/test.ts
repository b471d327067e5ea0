import { defineCommand } from "mkinitramfs/command";
import { conditionCommand } from "../../lib/utilities/condition/command.ts";
import { evaluateCondition } from "../../lib/utilities/condition/expression.ts";

export default defineCommand({
  ...conditionCommand("EXPRESSION", evaluateCondition),
  // POSIX makes `--help` a string like any other, and so true. `[ --help` shows the help.
  rewrite: (args) => (args.length === 1 && args[0] === "--help" ? ["-n", "--help"] : args),
});
