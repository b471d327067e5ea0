/** Runs the syntax tree: lists and compound commands. POSIX XCU 2.9. */

import { inCharacters } from "../expand/characters.ts";
import { expandFields, expandPattern, expandString } from "../expand/word.ts";
import type { Replaced } from "../files.ts";
import { startBackground } from "../jobs/start.ts";
import type { Shell } from "../shell.ts";
import { after, always, inTurn, type Soon } from "../soon.ts";
import type { CaseItem, Node, NodeOf, Word } from "../syntax/tree.ts";
import { handleSignals } from "../traps.ts";
import { Exit, wasCutShort } from "../unwind.ts";
import { runCondition } from "./condition.ts";
import { rememberProgramsOf } from "./lookup.ts";
import { breathe } from "./pacing.ts";
import { applyRedirects, RedirectFailure } from "./redirect.ts";
import { runSimple } from "./simple.ts";
import { runPipeline, runSubshell } from "./subshell.ts";

/** See `Interpreter.execute`. */
export function execute(shell: Shell, node: Node, last = false): Soon<number> {
  switch (node.kind) {
    case "sequence":
      return runSequence(shell, node.commands, last);
    case "andOr":
      return runAndOr(shell, node, last);
    case "not":
      return runNegated(shell, node.body);
    case "if":
      return runIf(shell, node, last);
    case "loop":
      return runLoop(shell, node);
    case "for":
      return runFor(shell, node);
    case "case":
      return runCase(shell, node, last);
    case "redirected":
      return runRedirected(shell, node, last);
    case "simple":
      return conclude(shell, runSimple(shell, node, last));
    case "pipeline":
      return conclude(shell, runPipeline(shell, node));
    case "subshell":
      return conclude(shell, runSubshell(shell, node, last));
    case "condition":
      return conclude(shell, runCondition(shell, node));
    case "background":
      return conclude(shell, startBackground(shell, node));
    case "function":
      shell.functions.set(node.name, node.body);
      if (shell.state.options.hashall) rememberProgramsOf(shell, node.body);
      return conclude(shell, 0);
  }
}

/** What follows each command that has a status of its own: traps, and `set -e`. */
function conclude(shell: Shell, status: Soon<number>): Soon<number> {
  if (typeof status !== "number") return status.then((known) => conclude(shell, known));
  shell.state.status = status;
  if (shell.process.inbox.pending.size === 0) return checkStatus(shell, status);
  return handleSignals(shell).then(() => checkStatus(shell, status));
}

function checkStatus({ state, jump }: Shell, status: number): number {
  if (status !== 0 && state.options.errexit && !state.tested && !jump) throw new Exit(status);
  return state.status;
}

function runTested(shell: Shell, node: Node): Soon<number> {
  const { state } = shell;
  if (state.tested) return execute(shell, node);
  state.tested = true;
  return always(
    () => execute(shell, node),
    () => {
      state.tested = false;
    },
  );
}

function setStatus(shell: Shell, status: number): number {
  shell.state.status = status;
  return status;
}

function isSkipping(shell: Shell): boolean {
  return shell.jump !== undefined || (shell.state.options.noexec && !shell.isInteractive);
}

function runSequence(shell: Shell, commands: readonly Node[], last: boolean, from = 0): Soon<number> {
  if (commands.length === 0) return setStatus(shell, 0);
  for (let i = from; i < commands.length && !isSkipping(shell); i++) {
    const status = execute(shell, commands[i] as Node, last && i === commands.length - 1);
    if (typeof status !== "number") return status.then(() => runSequence(shell, commands, last, i + 1));
  }
  return shell.state.status;
}

function runAndOr(shell: Shell, { commands, operators }: NodeOf<"andOr">, last: boolean): Soon<number> {
  const done = inTurn(commands, (command, i) => {
    if (i > 0 && (isSkipping(shell) || (shell.state.status === 0) !== (operators[i - 1] === "&&"))) return undefined;
    return i < operators.length ? runTested(shell, command) : execute(shell, command, last);
  });
  return after(done, () => shell.state.status);
}

function runNegated(shell: Shell, body: Node): Soon<number> {
  return after(runTested(shell, body), (status) => (shell.jump ? status : setStatus(shell, Number(status === 0))));
}

/** The index of the first item for which `test` holds, or -1. */
function firstWhere<T>(items: readonly T[], test: (item: T) => Soon<boolean>, from = 0): Soon<number> {
  for (let i = from; i < items.length; i++) {
    const holds = test(items[i] as T);
    if (holds === true) return i;
    if (holds !== false) return holds.then((held) => (held ? i : firstWhere(items, test, i + 1)));
  }
  return -1;
}

function runIf(shell: Shell, { branches, otherwise }: NodeOf<"if">, last: boolean): Soon<number> {
  const chosen = firstWhere(branches, (branch) =>
    after(runTested(shell, branch[0]), (status) => status === 0 || isSkipping(shell)),
  );
  return after(chosen, (index) => {
    const body = index < 0 ? otherwise : branches[index]?.[1];
    if (isSkipping(shell)) return shell.state.status;
    return body ? execute(shell, body, last) : setStatus(shell, 0);
  });
}

/** Takes this loop's share of a jump, and returns whether the loop is over. */
function leavesLoop(shell: Shell): boolean {
  const { jump } = shell;
  if (!jump) return isSkipping(shell);
  if (jump.kind === "return" || --jump.loops > 0) return true;
  shell.jump = undefined;
  return jump.kind === "break";
}

async function runLoop(shell: Shell, { until, test, body }: NodeOf<"loop">): Promise<number> {
  let status = 0;
  shell.state.loopDepth++;
  try {
    do {
      const pause = breathe(shell);
      if (pause) await pause;
      let result = runTested(shell, test);
      if (typeof result !== "number") result = await result;
      if (!shell.jump && (result === 0) === until) break;
      if (!shell.jump) result = execute(shell, body);
      status = typeof result === "number" ? result : await result;
    } while (!leavesLoop(shell));
  } finally {
    shell.state.loopDepth--;
  }
  return setStatus(shell, status);
}

async function runFor(shell: Shell, { line, name, words, body }: NodeOf<"for">): Promise<number> {
  shell.state.line = line;
  const values = words ? await expandFields(shell, words) : shell.state.args;
  let status = 0;
  shell.state.loopDepth++;
  try {
    for (const value of values) {
      const pause = breathe(shell);
      if (pause) await pause;
      shell.assign(name, value);
      const result = execute(shell, body);
      status = typeof result === "number" ? result : await result;
      if (leavesLoop(shell)) break;
    }
  } finally {
    shell.state.loopDepth--;
  }
  return setStatus(shell, status);
}

function runItems(shell: Shell, items: readonly CaseItem[], index: number, last: boolean): Soon<number> {
  const { body, fallsThrough } = items[index] as CaseItem;
  if (!fallsThrough || index === items.length - 1) return execute(shell, body, last);
  return after(execute(shell, body), (status) => (shell.jump ? status : runItems(shell, items, index + 1, last)));
}

function runCase(shell: Shell, { line, subject, items }: NodeOf<"case">, last: boolean): Soon<number> {
  shell.state.line = line;
  const chosen = after(expandString(shell, subject), (value) => {
    const text = inCharacters(shell, value);
    const matches = (pattern: Word): Soon<boolean> =>
      after(expandPattern(shell, pattern), (wildcard) => wildcard.matches(text));
    return firstWhere(items, ({ patterns }) => after(firstWhere(patterns, matches), (index) => index >= 0));
  });
  return after(chosen, (index) => (index < 0 ? setStatus(shell, 0) : runItems(shell, items, index, last)));
}

async function runRedirected(
  shell: Shell,
  { line, body, redirects }: NodeOf<"redirected">,
  last: boolean,
): Promise<number> {
  const replaced: Replaced = [];
  let status: number;
  shell.state.line = line;
  try {
    await applyRedirects(shell, redirects, replaced);
    return await execute(shell, body, last);
  } catch (error) {
    // Reported now, while the redirections hold.
    const exit = await shell.settle(error);
    if (!(error instanceof RedirectFailure || wasCutShort(exit))) throw exit;
    status = exit.status;
  } finally {
    shell.files.restore(replaced);
  }
  return conclude(shell, status);
}
