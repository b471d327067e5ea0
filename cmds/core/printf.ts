import { defineCommand } from "mkinitramfs/command";
import { printfParts } from "../../lib/utilities/text/printf-command.ts";

export default defineCommand({
  summary: "print the arguments in a format",
  operands: "FORMAT [ARGUMENT]...",
  details: String.raw`FORMAT is used again until the arguments are used up. It has C's directives
%[FLAGS][WIDTH][.PRECISION] with one of diouxX, aAeEfFgG, c and s, and also %b (a string with
escapes) and %q (a string quoted for a shell). A number may be 0xHEX, 0OCTAL or 'CHARACTER.
The escapes are \a \b \e \f \n \r \t \v \\ \", \NNN (octal), \xHH, \uHHHH, \UHHHHHHHH, and \c,
which ends the output.`,
  syntax: "none",
  async run({ operands, env, stdout, warn }) {
    let status = 0;
    for (const { output, errors } of printfParts(operands, env)) {
      for (const error of errors) await warn(error);
      if (errors.length > 0) status = 1;
      await stdout.write(output);
    }
    return status;
  },
});
