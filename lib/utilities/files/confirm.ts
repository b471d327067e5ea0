import { printable } from "../../../base/printable.ts";
import type { AnyContext } from "../../command/operands.ts";

const NEWLINE = 10;

/** Asks on standard error, and takes one line of standard input as the answer. Its end means no. */
export async function confirm({ name, stdin, stderr }: AnyContext, question: string): Promise<boolean> {
  await stderr.write(`${name}: ${printable(question)}? `);
  // A byte at a time, because the rest of a pipe may be meant for another program.
  const first = await stdin.read(1);
  for (let byte = first; byte && byte[0] !== NEWLINE; ) byte = await stdin.read(1);
  return /^y/i.test(first?.toString() ?? "");
}
