/** Reads and runs commands a line at a time, as an alias or an option may change what the next line means. */

import type { Shell } from "../shell.ts";
import type { Soon } from "../soon.ts";
import { Parser } from "../syntax/parser.ts";
import { type LineReader, linesOf, Scanner } from "../syntax/scanner.ts";
import type { Node } from "../syntax/tree.ts";
import { Abort, Interrupt } from "../unwind.ts";
import { nestedCall } from "./pacing.ts";
import { withScript } from "./script-input.ts";

export function isBlankLine(node: Node): boolean {
  return node.kind === "sequence" && node.commands.length === 0;
}

interface SourceOptions {
  readonly firstLine?: number;
  /** Whether `set -v` shows the lines. */
  readonly isInput?: boolean;
  /** Whether an interactive shell goes on after an error. */
  readonly isTopLevel?: boolean;
  /** Whether the reader has given its last line, and the shell ends after that. */
  isExhausted?(): boolean;
}

export async function runLines(shell: Shell, reader: LineReader, options: SourceOptions): Promise<number> {
  const { state } = shell;
  let echo = "";
  const scanner = new Scanner(() => {
    const line = reader();
    if (state.options.verbose && options.isInput) echo += line ?? "";
    return line;
  }, options.firstLine);
  let parser: Parser | undefined;
  let status = 0;
  while (!shell.jump) {
    try {
      parser ??= new Parser(scanner, (name) => shell.aliases.get(name));
      const node = parser.nextLine();
      if (echo) await shell.printError(echo);
      echo = "";
      for (const { message, line } of scanner.warnings.splice(0)) await shell.warn(message, line);
      if (!node) break;
      if (isBlankLine(node) || (state.options.noexec && !shell.isInteractive)) continue;
      status = await shell.process.interpreter.execute(
        shell,
        node,
        options.isExhausted?.() === true && scanner.ahead === "",
      );
    } catch (error) {
      await shell.printError(echo);
      const exit = await shell.settle(error);
      if (!(options.isTopLevel && shell.isInteractive && (exit instanceof Abort || exit instanceof Interrupt)))
        throw exit;
      if (scanner.ahead !== "") scanner.nextLine();
      [parser, echo, status, state.status] = [undefined, "", exit.status, exit.status];
    }
  }
  return status;
}

/** For `eval` and traps. */
export function runText(shell: Shell, text: string): Soon<number> {
  return nestedCall(shell, () => runLines(shell, linesOf(text), { firstLine: shell.state.line || 1 }));
}

/** For `.` and the start-up files. */
export async function runFile(shell: Shell, name: string): Promise<number> {
  const { state } = shell;
  const { script, line, returnEndsTrap } = state;
  try {
    return await withScript(shell, name, (lines) => {
      Object.assign(state, { script: name, returnEndsTrap: false });
      return nestedCall(shell, () => runLines(shell, lines, { isInput: true }));
    });
  } finally {
    if (shell.jump?.kind === "return") shell.jump = undefined;
    Object.assign(state, { script, line, returnEndsTrap });
  }
}
