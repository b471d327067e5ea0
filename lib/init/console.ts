import { writeSync } from "node:fs";
import { toBytes } from "../../base/bytes.ts";
import { explainError } from "../../base/failure.ts";
import { orElse } from "../../base/or-else.ts";
import { printableLines } from "../../base/printable.ts";
import type { Sink } from "../command/endpoints.ts";
import { machineConsoles } from "../linux/console.ts";
import { writeKernelLog } from "../linux/kernel-log.ts";

/** Writes to all the consoles. A missing or broken one must not stop init. */
export const EVERY_CONSOLE: Sink = {
  terminal: undefined,
  descriptor: () => 2,
  async write(bytes) {
    const consoles = machineConsoles();
    if (consoles.length === 0) orElse(0, () => writeSync(2, bytes));
    await Promise.all(consoles.map((device) => device.write(bytes)));
  },
};

/** Prints a line from init, and puts it in the kernel's log. */
export function say(message: string): void {
  const text = `init: ${printableLines(message)}`;
  writeKernelLog(text);
  void EVERY_CONSOLE.write(toBytes(`${text}\n`), new AbortController().signal);
}

export function report(error: unknown): void {
  say(explainError(error));
}
