/** PS1 and PS2: the usual expansions, and BusyBox's backslash escapes. */
import { printable } from "../../../base/printable.ts";
import { Accounts } from "../../utilities/files/accounts.ts";
import { expandText } from "../expand/word.ts";
import type { Shell } from "../shell.ts";

const FIXED: Readonly<Record<string, string>> = {
  n: "\n",
  e: "\x1b",
  "033": "\x1b",
  a: "\x07",
  "[": "",
  "]": "",
  "\\": "\\",
};

function directoryName({ state, variables }: Shell): string {
  const home = variables.get("HOME") ?? "/";
  const isAtHome = home.length > 1 && `${state.logicalCwd}/`.startsWith(`${home}/`);
  return isAtHome ? `~${state.logicalCwd.slice(home.length)}` : state.logicalCwd;
}

function meaningOf(shell: Shell, letter: string, number: number): string {
  const uid = process.geteuid?.() ?? 0;
  if (letter === "$") return uid === 0 ? "#" : "$";
  if (letter === "!") return String(number);
  if (letter === "u") return new Accounts().user(uid)?.name ?? shell.variables.get("USER") ?? String(uid);
  if (letter === "w" || letter === "W") return directoryName(shell).replace(letter === "W" ? /^.*\/(?=.)/s : /^/, "");
  return process
    .getBuiltinModule("node:os")
    .hostname()
    .replace(letter === "h" ? /\..*/ : /^/, "");
}

export function promptText(shell: Shell, name: "PS1" | "PS2", historyNumber: number): Promise<string> {
  // What an escape stands for is quoted, so that the name of a directory is never run.
  const text = (shell.variables.get(name) ?? "").replace(/\\(033|[nea[\]\\$!uwWhH])/g, (_, letter: string) =>
    (FIXED[letter] ?? printable(meaningOf(shell, letter, historyNumber))).replace(/[\\$`]/g, "\\$&"),
  );
  return expandText(shell, text);
}
