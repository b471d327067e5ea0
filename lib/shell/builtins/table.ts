import type { Builtin, Shell } from "../shell.ts";
import { alias, command, hash, type, unalias } from "./commands.ts";
import { breakLoop, continueLoop, dot, evaluate, exec, exit, returnFrom } from "./control.ts";
import { cd, pwd } from "./directory.ts";
import { getopts } from "./getopts.ts";
import { bg, fg, jobs, kill, wait } from "./jobs.ts";
import { exportVariables, local, readonly, set, shift, unset } from "./parameters.ts";
import { times, ulimit, umask } from "./process.ts";
import { read } from "./read.ts";
import { trap } from "./trap.ts";
import { bracket, echo, history, letArithmetic, printf, test } from "./utilities.ts";

export const SPECIAL_BUILTINS: ReadonlyMap<string, Builtin> = new Map<string, Builtin>([
  [".", dot],
  [":", () => 0],
  ["break", breakLoop],
  ["continue", continueLoop],
  ["eval", evaluate],
  ["exec", exec],
  ["exit", exit],
  ["export", exportVariables],
  ["readonly", readonly],
  ["return", returnFrom],
  ["set", set],
  ["shift", shift],
  ["times", times],
  ["trap", trap],
  ["unset", unset],
]);

/** `source` and `local` are here so that a POSIX script may define functions of those names. */
export const REGULAR_BUILTINS: ReadonlyMap<string, Builtin> = new Map<string, Builtin>([
  ["[", bracket],
  ["alias", alias],
  ["bg", bg],
  ["cd", cd],
  ["command", command],
  ["echo", echo],
  ["false", () => 1],
  ["fg", fg],
  ["getopts", getopts],
  ["hash", hash],
  ["help", help],
  ["history", history],
  ["jobs", jobs],
  ["kill", kill],
  ["let", letArithmetic],
  ["local", local],
  ["printf", printf],
  ["pwd", pwd],
  ["read", read],
  ["source", dot],
  ["test", test],
  ["true", () => 0],
  ["type", type],
  ["ulimit", ulimit],
  ["umask", umask],
  ["unalias", unalias],
  ["wait", wait],
]);

export function builtinNames(): string[] {
  return [...SPECIAL_BUILTINS.keys(), ...REGULAR_BUILTINS.keys()].sort();
}

async function help(shell: Shell): Promise<number> {
  const wrapped = (names: Iterable<string>): string => [...names].join(" ").replace(/(.{1,76})(?: |$)/g, "  $1\n");
  const commands = wrapped(shell.process.commands.keys());
  await shell.print(`Built into the shell:\n${wrapped(builtinNames())}Commands, each with --help:\n${commands}`);
  return 0;
}
