import { realpathSync } from "node:fs";
import { compareBytes } from "../../base/bytes.ts";
import { Failure } from "../../base/failure.ts";
import { printable } from "../../base/printable.ts";
import { type CommandSource, isOwnCommand } from "../commands.ts";
import { imagePath } from "../contents/extra-files.ts";
import { BUILD_MODES, type BuildMode, type CommandGroup, type InitramfsOptions } from "../options/table.ts";
import { resolvePatterns, withoutExcluded } from "./patterns.ts";

export interface PlacedCommand extends CommandSource {
  readonly build: BuildMode;
  /** Its path in the image, with no leading `/`. */
  readonly path: string;
  /** Set for a user's command that took the place of the built-in one of its name. */
  readonly replacesBuiltIn?: boolean;
}

const DIRECTORIES: Readonly<Record<BuildMode, string>> = { bb: "bbin", binary: "bin", source: "buildbin" };

export function choice<T extends string>(what: string, value: T, choices: readonly T[]): T {
  if (!choices.includes(value)) throw new Failure("USAGE", `unknown ${what} ${value}: use ${choices.join(", ")}`);
  return value;
}

function groupsOf({ commands = ["all"] }: InitramfsOptions): CommandGroup[] {
  const loose = commands.filter((item) => typeof item === "string");
  return [{ commands: loose }, ...commands.filter((item) => typeof item !== "string")];
}

function checkNames(commands: readonly CommandSource[]): void {
  for (const [i, { name, entry }] of commands.entries()) {
    if (/^(bb|\.*)$|^-|[\s\0]/.test(name)) {
      throw new Failure("BAD_INPUT", `${entry}: a command cannot be called "${printable(name)}"`);
    }
    const previous = commands[i - 1];
    if (previous?.name !== name) continue;
    const remedy = `rename one, or leave one out with --exclude`;
    throw new Failure("CONFLICT", `two commands are called ${name}: ${previous.entry} and ${entry}; ${remedy}`);
  }
}

/** Otherwise each new built-in command would break the build of someone who has one of that name. */
function withReplacements(commands: readonly PlacedCommand[]): PlacedCommand[] {
  const namesOf = (isOurs: boolean): Set<string> =>
    new Set(commands.filter((command) => isOwnCommand(command) === isOurs).map(({ name }) => name));
  const [ours, theirs] = [namesOf(true), namesOf(false)];
  return commands.flatMap((command) => {
    if (!ours.has(command.name) || !theirs.has(command.name)) return command;
    return isOwnCommand(command) ? [] : { ...command, replacesBuiltIn: true };
  });
}

/** Every chosen command, sorted by name, with its mode and its place. */
export async function placeCommands(options: InitramfsOptions): Promise<PlacedCommand[]> {
  const placed = [];
  for (const group of groupsOf(options)) {
    const cwd = realpathSync(group.cwd ?? ".");
    const build = choice("build mode", group.build ?? options.build ?? "bb", BUILD_MODES);
    const directory = group.directory ?? DIRECTORIES[build];
    const commands = await withoutExcluded(await resolvePatterns(group.commands, cwd), group.exclude ?? [], cwd);
    placed.push(...commands.map((command) => ({ ...command, build, path: imagePath(`${directory}/${command.name}`) })));
  }
  const commands = withReplacements(await withoutExcluded(placed, options.exclude ?? [], process.cwd()));
  if (commands.length === 0) throw new Failure("USAGE", "no command is chosen; use --nocmd if that is meant");
  checkNames(commands.sort((a, b) => compareBytes(a.name, b.name)));
  return commands;
}

/** The commands that templates, names, paths, packages and globs stand for: each one's name, and its module's path. */
export async function resolvePackagePaths(
  patterns: readonly string[],
  options: Pick<CommandGroup, "cwd" | "exclude"> = {},
): Promise<{ name: string; path: string }[]> {
  const commands = await placeCommands({ commands: [{ ...options, commands: patterns }] });
  return commands.map(({ name, entry }) => ({ name, path: entry }));
}
