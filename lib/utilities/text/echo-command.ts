import { BYTES } from "./charset.ts";
import { expandEscapes } from "./echo-escapes.ts";

/** What the `echo` command, which the shell also has built in, prints for these arguments. */
export function echoText(args: readonly string[]): string {
  let count = 0;
  while (/^-[neE]+$/.test(args[count] ?? "")) count++;
  const flags = args.slice(0, count).join("");
  const line = args.slice(count).join(" ");
  const ending = flags.includes("n") ? "" : "\n";
  if (flags.lastIndexOf("e") <= flags.lastIndexOf("E")) return line + ending;
  const { text, cut } = expandEscapes(BYTES.fromArgument(line), "echo");
  return BYTES.toArgument(cut ? text : text + ending);
}
