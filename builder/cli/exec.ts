import { spawn } from "node:child_process";
import { symlinkSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Failure } from "../../base/failure.ts";
import { UNPACK_VARIABLE } from "../../lib/added/format.ts";
import { hostArchitecture } from "../architecture.ts";
import { buildBusybox } from "../busybox.ts";
import { withCacheScratch } from "../cache.ts";
import { builtInCommands, type CommandSource } from "../commands.ts";
import { findConfig } from "../config/find.ts";
import { supervise } from "../foreground.ts";
import type { InitramfsOptions } from "../options/table.ts";
import { hostRuntime } from "../runtime/host.ts";
import { withScratch } from "../scratch.ts";
import { placeCommands } from "../selection/groups.ts";
import { resolvePatterns } from "../selection/patterns.ts";
import { warn } from "../warnings.ts";
import { newProgram } from "./program.ts";

async function nearestConfig(): Promise<InitramfsOptions> {
  const { path } = findConfig(undefined, undefined);
  return path === undefined ? {} : (await import("../config/load.ts")).loadConfig(path, undefined);
}

/** A command that the config file chooses, a built-in one, or a file or package. */
async function commandFor(word: string, config: InitramfsOptions): Promise<CommandSource> {
  const configured = word.includes("/") || !config.commands?.length ? [] : await placeCommands(config);
  const named = [...configured, ...builtInCommands()].find(({ name }) => name === word);
  const found = named ? [named] : await resolvePatterns([word], process.cwd());
  const command = found.length === 1 ? found[0] : found.find(({ name }) => name === word.split("/").at(-1));
  if (command) return command;
  throw new Failure("USAGE", `${word} is several commands, not one: ${found.map(({ name }) => name).join(" ")}`);
}

/** Puts the executable and its links into `directory`. The built-in commands are there too, for those that start others. */
async function install(
  command: CommandSource,
  { external, alias, define }: InitramfsOptions,
  directory: string,
): Promise<void> {
  const chosen = builtInCommands().map((builtIn) => (builtIn.name === command.name ? command : builtIn));
  if (!chosen.includes(command)) chosen.push(command);
  const commands = chosen.map((source) => ({ ...source, build: "bb" as const, path: `bbin/${source.name}` }));
  await withScratch(tmpdir(), async (scratch) => {
    const { executable, warnings } = await buildBusybox(
      { architecture: hostArchitecture(), commands, external, alias, define },
      scratch,
    );
    warn(warnings);
    await writeFile(join(directory, "bb"), executable.read(), { mode: 0o700 });
  });
  for (const { name } of commands) symlinkSync("bb", join(directory, name));
}

async function runFrom(directory: string, name: string, args: readonly string[]): Promise<number> {
  const own = { PATH: `${directory}:${process.env.PATH ?? ""}`, [UNPACK_VARIABLE]: directory };
  const env = { ...process.env, ...(await hostRuntime()).env, ...own };
  const child = spawn(join(directory, name), args, { stdio: "inherit", env });
  if (!process.stdin.isTTY) return supervise(child);
  // The terminal sends its signals to the command too.
  for (const signal of ["SIGINT", "SIGQUIT"]) process.on(signal, () => {});
  return supervise(child, ["SIGTERM", "SIGHUP"]);
}

export async function main(args: string[]): Promise<number> {
  const program = newProgram("mkinitramfs exec", "Run a command on this machine, as it would run in the image.")
    .argument("<command>", "a built-in name, a file, a package, or a command of the config file")
    .argument("[arguments...]")
    // What follows the name is the command's, even --help.
    .parse(args.slice(0, 1), { from: "user" });
  const config = await nearestConfig();
  const command = await commandFor(program.args[0] as string, config);
  // The executable is too large to keep for each edit. It is put in the cache because /tmp may be mounted noexec.
  return withCacheScratch(async (directory) => {
    await install(command, config, directory);
    return runFrom(directory, command.name, args.slice(1));
  });
}
