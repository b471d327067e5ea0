/** Simple commands. POSIX XCU 2.9.1. */

import { describeError, errorCode, Failure } from "../../../base/failure.ts";
import { DEFAULT_PATH } from "../../command/default-path.ts";
import type { Sink } from "../../command/endpoints.ts";
import { WriteFailure } from "../../command/streams.ts";
import { expandFields, expandString, expandText } from "../expand/word.ts";
import type { Replaced } from "../files.ts";
import { quotedIfNeeded } from "../quote.ts";
import type { Frame, Shell } from "../shell.ts";
import { after, always, inTurn, rescued, type Soon } from "../soon.ts";
import type { Assignment, Node, Simple } from "../syntax/tree.ts";
import { Abort, ERROR_STATUS, Exit, wasCutShort } from "../unwind.ts";
import type { Scope } from "../variables.ts";
import { findInternal, type Internal } from "./lookup.ts";
import { nestedCall } from "./pacing.ts";
import { runProgram } from "./program.ts";
import { applyRedirects, RedirectFailure } from "./redirect.ts";

interface Call {
  readonly argv: readonly string[];
  readonly internal: Internal | undefined;
  /** A special built-in that was not called through `command`: its errors end a script, and assignments last. */
  readonly isSpecial: boolean;
  /** From `command -p`. */
  readonly path: string | undefined;
}

/** Looks through `command [-p]`, which only changes how the rest is found and run. */
function resolveCall(shell: Shell, fields: readonly string[]): Call {
  let argv = fields;
  let path: string | undefined;
  let internal = findInternal(shell, fields[0] ?? "");
  while (argv[0] === "command" && internal?.kind === "regular") {
    let at = 1;
    while (/^-p+$/.test(argv[at] ?? "")) at++;
    if (at > 1) path = DEFAULT_PATH;
    if (argv[at] === "--") at++;
    else if (/^-./.test(argv[at] ?? "")) break;
    if (at >= argv.length) break;
    argv = argv.slice(at);
    internal = findInternal(shell, argv[0] as string, false);
  }
  return { argv, internal, isSpecial: internal?.kind === "special" && argv === fields, path };
}

function callFunction(shell: Shell, body: Node, args: readonly string[]): Soon<number> {
  const { state, frame: outerFrame } = shell;
  const { args: outerArgs, loopDepth, parentLoops, returnEndsTrap } = state;
  const frame: Frame = {};
  shell.frame = frame;
  state.args = args;
  state.loopDepth = 0;
  state.parentLoops = false;
  state.returnEndsTrap = false;
  const leave = (): void => {
    shell.jump = undefined;
    shell.frame = outerFrame;
    if (frame.scope) shell.variables.restore(frame.scope);
    state.args = outerArgs;
    state.loopDepth = loopDepth;
    state.parentLoops = parentLoops;
    state.returnEndsTrap = returnEndsTrap;
    state.options = frame.options ?? state.options;
  };
  return always(() => nestedCall(shell, () => shell.process.interpreter.execute(shell, body)), leave);
}

async function builtinFailed(shell: Shell, { argv, isSpecial }: Call, error: unknown): Promise<number> {
  if (error instanceof Exit && (wasCutShort(error) || (error instanceof Abort && !isSpecial))) return error.status;
  const code = errorCode(error);
  if (code === undefined) throw error;
  const message = `${argv[0]}: ${describeError(error)}`;
  if (isSpecial && !(error instanceof WriteFailure)) throw new Failure(code, message);
  await shell.warn(message);
  return error instanceof WriteFailure ? 1 : ERROR_STATUS;
}

function invoke(shell: Shell, call: Call, node: Simple, last: boolean): Soon<number> {
  const { argv, internal, path } = call;
  if (argv.length === 0) return shell.substitutionStatus;
  if (!internal) return runProgram(shell, argv, { path, last, text: node.text });
  if (internal.kind === "function") return callFunction(shell, internal.body, argv.slice(1));
  return rescued(
    () => internal.run(shell, argv.slice(1)),
    (error) => builtinFailed(shell, call, error),
  );
}

/** With a `scope`, the assignments are exported, and can be undone. */
export function assignAll(shell: Shell, assignments: readonly Assignment[], scope?: Scope): Soon<void> {
  return inTurn(assignments, ({ name, value: word }) =>
    after(expandString(shell, word, "assignment"), (value) => {
      if (scope) shell.variables.save(scope, name);
      shell.variables.assign(name, value, scope !== undefined || shell.state.options.allexport);
    }),
  );
}

async function trace(shell: Shell, { assignments }: Simple, fields: readonly string[], sink: Sink): Promise<void> {
  const settings = assignments.map(({ name }) => `${name}=${quotedIfNeeded(shell.variables.get(name) ?? "")}`);
  const prompt = await expandText(shell, shell.variables.get("PS4") ?? "");
  await shell.printError(`${prompt}${[...settings, ...fields.map(quotedIfNeeded)].join(" ")}\n`, sink);
}

async function invokeWithPrefix(
  shell: Shell,
  node: Simple,
  fields: string[],
  call: Call,
  last: boolean,
): Promise<number> {
  const { files } = shell;
  const isExec = call.argv[0] === "exec";
  const assignmentsLast = fields.length === 0 || (call.isSpecial && !(isExec && fields.length > 1));
  const scope: Scope | undefined = assignmentsLast || node.assignments.length === 0 ? undefined : new Map();
  const replaced: Replaced = [];
  const traceSink = files.sink(2);
  try {
    if (node.redirects.length > 0) await applyRedirects(shell, node.redirects, replaced);
    if (node.assignments.length > 0) await assignAll(shell, node.assignments, scope);
    if (shell.state.options.xtrace) await trace(shell, node, fields, traceSink);
    if (isExec || (last && !call.internal && !shell.hasTraps)) files.keep(replaced);
    return await invoke(shell, call, node, last);
  } catch (error) {
    // Reported now, while the redirections hold.
    const exit = await shell.settle(error);
    if (wasCutShort(exit) || (error instanceof RedirectFailure && !call.isSpecial)) return exit.status;
    throw exit;
  } finally {
    if (replaced.length > 0) files.restore(replaced);
    if (scope) shell.variables.restore(scope);
  }
}

function runFields(shell: Shell, node: Simple, fields: string[], last: boolean): Soon<number> {
  const { starting } = shell.process;
  if (starting.length > 0 && fields.length > 0)
    return Promise.all(starting.splice(0)).then(() => runFields(shell, node, fields, last));
  const call = resolveCall(shell, fields);
  const isBare = node.redirects.length === 0 && node.assignments.length === 0 && !shell.state.options.xtrace;
  return isBare ? invoke(shell, call, node, last) : invokeWithPrefix(shell, node, fields, call, last);
}

export function runSimple(shell: Shell, node: Simple, last: boolean): Soon<number> {
  shell.state.line = node.line;
  shell.substitutionStatus = 0;
  if (node.words.length === 0 && node.redirects.length === 0 && !shell.state.options.xtrace) {
    return after(assignAll(shell, node.assignments), () => shell.substitutionStatus);
  }
  return after(expandFields(shell, node.words, true), (fields) => runFields(shell, node, fields, last));
}
