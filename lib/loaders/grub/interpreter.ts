/** Runs GRUB 2 scripts. As in GRUB, a command that fails only sets the status, and the script goes on. */
import { describeError, errorCode } from "../../../base/failure.ts";
import { shareTime } from "../../command/share-time.ts";
import { invisibleIn, whyUnusable } from "../unusable-lines.ts";
import { blscfg } from "./commands/blscfg.ts";
import { DEVICE_COMMANDS } from "./commands/devices.ts";
import { ENVIRONMENT_COMMANDS } from "./commands/environment.ts";
import { KERNEL_COMMANDS, LOADING_COMMANDS } from "./commands/kernels.ts";
import { assign, LANGUAGE_COMMANDS } from "./commands/language.ts";
import { MACHINE_COMMANDS } from "./commands/machine.ts";
import { MENU_COMMANDS } from "./commands/menus.ts";
import { PASSWORD_COMMANDS } from "./commands/passwords.ts";
import { smbios } from "./commands/smbios.ts";
import { test } from "./commands/test.ts";
import { expandWords } from "./expansion.ts";
import type { Script, Statement } from "./parser.ts";
import { type Commands, Jump, type State } from "./state.ts";

const COMMANDS: Commands = {
  ...LANGUAGE_COMMANDS,
  ...MACHINE_COMMANDS,
  ...DEVICE_COMMANDS,
  ...ENVIRONMENT_COMMANDS,
  ...KERNEL_COMMANDS,
  ...MENU_COMMANDS,
  ...PASSWORD_COMMANDS,
  blscfg,
  bls_import: blscfg,
  smbios,
  test,
  "[": test,
};

async function callFunction(body: Script, args: readonly string[], state: State): Promise<number> {
  const { parameters } = state;
  state.parameters = args;
  state.callDepth++;
  try {
    return await state.descend(() => execute(body, state));
  } catch (jump) {
    if (jump instanceof Jump && jump.kind === "return") return jump.count;
    throw jump;
  } finally {
    state.parameters = parameters;
    state.callDepth--;
  }
}

/** A line whose first word is no command is an assignment, or else a mistake. */
function runUnknown(name: string, args: readonly string[], state: State): boolean {
  const invisible = invisibleIn(name.split("=", 1)[0] ?? "");
  if (!invisible && assign(name, state)) return true;
  if (name === "") return false;
  const why = whyUnusable([name, ...args].join(" "), LOADING_COMMANDS);
  if (why) state.unusableLine ??= { origin: state.where, why };
  else if (invisible) state.report(`the line is not run, because it has ${invisible}`);
  else state.session.scan.explain(`${state.where}: there is no command ${name}`);
  state.obstacle ??= { why: `there is no command ${name}`, isFault: true };
  return false;
}

async function runCommand([name = "", ...args]: string[], block: Script | undefined, state: State): Promise<number> {
  const command = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  const body = state.functions.get(name);
  if (body && !command) return callFunction(body, args, state);
  try {
    const result = command ? await command(args, state, block) : runUnknown(name, args, state);
    return typeof result === "number" ? result : Number(!result);
  } catch (error) {
    if (error instanceof Jump || errorCode(error) === "LIMIT" || state.session.scan.signal?.aborted) throw error;
    state.report(`${name}: ${describeError(error)}`);
    return 1;
  }
}

/** Runs `body` for as long as `advance` says so. */
async function loop(body: Script, state: State, advance: () => Promise<boolean> | boolean): Promise<number> {
  const { signal } = state.session.scan;
  let status = 0;
  while (await advance()) {
    state.spend(1);
    if (signal) await shareTime(signal);
    try {
      status = await execute(body, state);
    } catch (jump) {
      const isOurs = jump instanceof Jump && (jump.kind === "break" || jump.kind === "continue");
      if (!isOurs || (--jump.count > 0 && state.loopDepth > 1)) throw jump;
      if (jump.kind === "break") return 0;
    }
  }
  return status;
}

async function inLoop(state: State, run: () => Promise<number>): Promise<number> {
  state.loopDepth++;
  return run().finally(() => state.loopDepth--);
}

async function runStatement(statement: Statement, state: State): Promise<number> {
  switch (statement.kind) {
    case "command": {
      const args = await expandWords(statement.words, state);
      if (args[0] !== "!") return runCommand(args, statement.block, state);
      return Number((await runCommand(args.slice(1), statement.block, state)) === 0);
    }
    case "if":
      for (const [condition, body] of statement.branches) {
        if (!condition || (await execute(condition, state)) === 0) return execute(body, state);
      }
      return 0;
    case "for": {
      const values = (await expandWords(statement.words, state)).reverse();
      const advance = (): boolean => {
        const value = values.pop();
        if (value !== undefined) state.set(statement.name, value);
        return value !== undefined;
      };
      return inLoop(state, () => loop(statement.body, state, advance));
    }
    case "while":
    case "until": {
      const advance = async (): Promise<boolean> =>
        ((await execute(statement.condition, state)) === 0) === (statement.kind === "while");
      return inLoop(state, () => loop(statement.body, state, advance));
    }
    case "function":
      state.functions.set(statement.name, statement.body);
      return 0;
    case "broken entry":
      state.items.push({ title: "", id: "", origin: statement.where });
      return 1;
  }
}

export async function execute(script: Script, state: State): Promise<number> {
  let status = 0;
  for (const statement of script) {
    state.where = statement.where;
    state.spend(1);
    status = await runStatement(statement, state);
    state.status = status;
  }
  return status;
}
