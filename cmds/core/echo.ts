import { defineCommand } from "mkinitramfs/command";
import { echoText } from "../../lib/utilities/text/echo-command.ts";

export default defineCommand({
  summary: "print the arguments",
  operands: "[-neE] [TEXT]...",
  details: String.raw`-n leaves out the final newline, -e expands backslash escapes, and -E does not.
The escapes are \a \b \e \f \n \r \t \v \\, \0NNN (octal), \xHH, and \c, which ends the output.`,
  syntax: "none",
  async run({ operands, stdout }) {
    await stdout.write(echoText(operands));
    return 0;
  },
});
