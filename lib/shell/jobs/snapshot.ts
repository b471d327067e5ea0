/** What stands in for `fork`: a subshell's state goes to a new process of our executable as JSON. */

import { closeSync, readFileSync } from "node:fs";
import type { Surroundings } from "../../command/define.ts";
import { fileHolding } from "../../command/memory-pipe.ts";
import { programRequest } from "../../command/program.ts";
import { freeNumber } from "../../linux/descriptors.ts";
import type { SpawnRequest } from "../../linux/spawn.ts";
import { OpenFile } from "../files.ts";
import { type Interpreter, Shell, ShellProcess } from "../shell.ts";
import { initialState, type State } from "../state.ts";
import type { Node } from "../syntax/tree.ts";
import type { Variable } from "../variables.ts";
import type { Job } from "./table.ts";

/** Followed by the number of the descriptor that holds the snapshot. */
export const SUBSHELL_FLAG = "--subshell";

interface Snapshot {
  readonly node: Node;
  readonly state: State;
  readonly variables: [string, Variable][];
  readonly functions: [string, Node][];
  readonly aliases: [string, string][];
  readonly descriptors: number[];
  readonly jobs: readonly Job[];
  readonly history: string[];
  readonly inFunction: boolean;
}

/** `child` is a subshell that was just forked. It holds the request's descriptors until its files are closed. */
export function subshellRequest(child: Shell, node: Node): SpawnRequest {
  const { files } = child;
  const snapshot: Snapshot = {
    node,
    state: child.state,
    variables: child.variables.table.entries(),
    functions: child.functions.entries(),
    aliases: child.aliases.entries(),
    descriptors: files.all.flatMap((file, fd) => (file ? [fd] : [])),
    jobs: child.jobs.visible.map((job) => ({ ...job, settings: undefined })),
    history: child.process.history,
    inFunction: child.frame !== undefined,
  };
  const fd = freeNumber(files.all);
  files.set(fd, OpenFile.opened(fileHolding(Buffer.from(JSON.stringify(snapshot)))));
  const argv = ["sh", SUBSHELL_FLAG, String(fd)];
  // Our own environment, as that is known to let the executable start.
  const env = process.env as Record<string, string>;
  return programRequest(process.execPath, argv, { ...child.surroundings, env });
}

export function restoreSubshell(
  fd: number,
  { commands }: Surroundings,
  interpreter: Interpreter,
): { shell: Shell; node: Node } {
  const snapshot = JSON.parse(readFileSync(fd, "utf8")) as Snapshot;
  const shell = new Shell(new ShellProcess(commands, interpreter), { ...initialState(), ...snapshot.state });
  for (const [name, variable] of snapshot.variables) shell.variables.mark(name, variable);
  for (const [name, body] of snapshot.functions) shell.functions.set(name, body);
  for (const [name, value] of snapshot.aliases) shell.aliases.set(name, value);
  for (const each of snapshot.descriptors) shell.files.set(each, OpenFile.inherited(each));
  shell.jobs.inherited = snapshot.jobs;
  shell.process.history = snapshot.history;
  if (snapshot.inFunction) shell.frame = {};
  closeSync(fd);
  return { shell, node: snapshot.node };
}
