/** The primaries that do something. */
import { rmdirSync, unlinkSync } from "node:fs";
import { describeError, errorCode } from "../../../base/failure.ts";
import { launch } from "../../../lib/command/launch.ts";
import { usageError } from "../../../lib/command/options.ts";
import { resolveName } from "../../../lib/command/run.ts";
import { statusOf } from "../../../lib/files/status.ts";
import { confirm } from "../../../lib/utilities/files/confirm.ts";
import { baseName, directoryName } from "../../../lib/utilities/files/names.ts";
import { masked } from "../../../lib/utilities/files/quoting.ts";
import type { Entry } from "../../../lib/utilities/files/walk.ts";
import { compileFormat, longListing } from "./format.ts";
import { type Primaries, type Primary, Quit, type Search, type Test } from "./search.ts";

/** The bytes of names that one command gets at most, as in GNU's find. */
const MAX_BATCH = 128 * 1024;
const POINTER_SIZE = 8;

function printing(describe: (search: Search) => (entry: Entry) => string): Primary {
  return (search) => {
    const textOf = describe(search);
    search.hasAction = true;
    return (entry) => search.output.write(textOf(entry))?.then(() => true) ?? true;
  };
}

/** Returns whether the command succeeded. */
async function run(
  { context, output }: Search,
  argv: readonly string[],
  directory: string | undefined,
): Promise<boolean> {
  const { surroundings } = context;
  await output.flush();
  const cwd = directory && resolveName({ ...surroundings, isProcessCwd: false }, directory);
  try {
    return (await launch(argv, cwd ? { ...surroundings, cwd, isProcessCwd: false } : surroundings)) === 0;
  } catch (error) {
    if (context.signal.aborted || errorCode(error) === undefined) throw error;
    await context.warn(describeError(error));
    return false;
  }
}

/** Where a command runs, and what it calls the file there. */
type Place = (entry: Entry) => readonly [directory: string | undefined, name: string];

const here: Place = ({ name }) => [undefined, name];
const beside: Place = ({ name }) => [directoryName(name), baseName(name) === "/" ? "/" : `./${baseName(name)}`];

function batched(search: Search, command: readonly string[], place: Place): Test {
  let names: string[] = [];
  let size = 0;
  let directory: string | undefined;
  const flush = async (): Promise<void> => {
    const argv = [...command, ...names];
    [names, size] = [[], 0];
    if (argv.length > command.length && !(await run(search, argv, directory))) search.problems.count++;
  };
  search.pending.push(flush);
  return async (entry) => {
    const [where, name] = place(entry);
    const cost = Buffer.byteLength(name) + 1 + POINTER_SIZE;
    if (where !== directory || size + cost > MAX_BATCH) await flush();
    directory = where;
    names.push(name);
    size += cost;
    return true;
  };
}

function executing(place: Place, asks: boolean): Primary {
  return (search) => {
    const command: string[] = [];
    search.hasAction = true;
    for (let word = search.argument(); word !== ";"; word = search.argument()) {
      if (word === "+" && command.at(-1) === "{}" && command.length > 1 && !asks) {
        command.pop();
        if (command.some((part) => part.includes("{}"))) throw usageError(`${search.primary} ... + takes only one {}`);
        return batched(search, command, place);
      }
      command.push(word);
    }
    if (command.length === 0) throw search.invalid(";");
    return async (entry) => {
      const [directory, name] = place(entry);
      const argv = command.map((word) => word.replaceAll("{}", () => name));
      if (asks) await search.output.flush();
      return (!asks || (await confirm(search.context, argv.join(" ")))) && run(search, argv, directory);
    };
  };
}

export const print: Primary = printing(({ context }) => {
  const show = context.stdout.isTerminal ? masked : String;
  return ({ name }) => `${show(name)}\n`;
});

export const ACTIONS: Primaries = {
  "-print": print,
  "-print0": printing(
    () =>
      ({ name }) =>
        `${name}\0`,
  ),
  "-printf": printing((search) => compileFormat(search, search.argument())),
  "-ls": printing(longListing),
  "-exec": executing(here, false),
  "-execdir": executing(beside, false),
  "-ok": executing(here, true),
  "-okdir": executing(beside, true),
  "-prune": (search) => (entry) => {
    search.pruned = entry;
    return true;
  },
  "-quit": () => () => {
    throw new Quit();
  },
  "-delete"(search) {
    search.hasAction = search.contentsFirst = true;
    return ({ name, path }) =>
      name === "." ||
      search.problems.attempt(name, () => (statusOf(path, false).type === "directory" ? rmdirSync : unlinkSync)(path));
  },
};
