/** Command search. POSIX XCU 2.9.1.4. */
import { statSync } from "node:fs";
import { orElse } from "../../../base/or-else.ts";
import { DEFAULT_PATH } from "../../command/default-path.ts";
import { ownCommandAt } from "../../command/launch.ts";
import { executableAt } from "../../command/program.ts";
import { resolveName } from "../../command/run.ts";
import type { Builtin, Program, Shell } from "../shell.ts";
import type { Node } from "../syntax/tree.ts";
import { surveyOf } from "./survey.ts";

export type Internal =
  { readonly kind: "special" | "regular"; readonly run: Builtin } | { readonly kind: "function"; readonly body: Node };

export function findInternal(shell: Shell, name: string, withFunctions = true): Internal | undefined {
  const { specialBuiltins, regularBuiltins } = shell.process.interpreter;
  const special = specialBuiltins.get(name);
  if (special) return { kind: "special", run: special };
  const body = withFunctions ? shell.functions.get(name) : undefined;
  if (body) return { kind: "function", body };
  const run = regularBuiltins.get(name);
  return run && { kind: "regular", run };
}

/** The files that a name without a slash may stand for, in order. */
export function candidates(shell: Shell, name: string, path = shell.variables.get("PATH") ?? DEFAULT_PATH): string[] {
  return path.split(":").map((directory) => `${directory.replace(/^$/, ".").replace(/\/$/, "")}/${name}`);
}

export function isFile(shell: Shell, path: string): boolean {
  return orElse(false, () => statSync(shell.path(path), { throwIfNoEntry: false })?.isFile() === true);
}

export function isExecutable(shell: Shell, path: string): boolean {
  return executableAt(resolveName(shell.surroundings, path)) !== undefined;
}

function programAt(shell: Shell, path: string): Program {
  const { commands } = shell.process;
  const entry = commands.get(ownCommandAt(resolveName(shell.surroundings, path), commands) ?? "");
  return { path, entry, foundWith: shell.variables.table.get("PATH") };
}

/** A name with a slash is taken as it is. `path` is searched in place of PATH. */
export function findProgram(shell: Shell, name: string, path?: string): Program | undefined {
  if (name.includes("/")) return programAt(shell, name);
  const { glimpsed } = shell.process;
  const variable = shell.variables.table.get("PATH");
  const known = path === undefined ? (shell.hashed.get(name) ?? (shell.parent && glimpsed.get(name))) : undefined;
  if (known && known.foundWith === variable) return known;
  const file = name === "" ? undefined : candidates(shell, name, path).find((each) => isExecutable(shell, each));
  if (file === undefined) return undefined;
  const program = programAt(shell, file);
  if (path === undefined && file.startsWith("/")) {
    shell.hashed.set(name, program);
    if (shell.parent) glimpsed.set(name, program);
  }
  return program;
}

export function forgetProgram(shell: Shell, name: string): void {
  shell.hashed.set(name, undefined);
  shell.process.glimpsed.delete(name);
}

/** For `set -h`. */
export function rememberProgramsOf(shell: Shell, body: Node): void {
  for (const name of surveyOf(body).names) if (!findInternal(shell, name)) findProgram(shell, name);
}
