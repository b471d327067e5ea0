/** From the words that choose commands to the commands. */
import { existsSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { compareBytes } from "../../base/bytes.ts";
import { Failure } from "../../base/failure.ts";
import { TEMPLATES } from "../../templates/command-sets.ts";
import { builtInCommands, type CommandSource } from "../commands.ts";
import { ownFile, PACKAGE_ROOT } from "../package-root.ts";
import { ancestors, installedPackage } from "./manifest.ts";
import { commandsAt, looksLikeCommand } from "./packages.ts";
import { GLOB, namesLocalPath, ourName, sourcePath } from "./u-root-names.ts";

const KERNEL_VERSION = /^\d+\.\d+([.+~-]\S*)?$/;

function folderOf({ entry }: CommandSource): string {
  return relative(ownFile("cmds"), entry).split("/")[0] ?? "";
}

async function named(pattern: string, commands: readonly CommandSource[]): Promise<CommandSource[]> {
  const exact = commands.filter(({ name }) => name === pattern);
  if (exact.length > 0 || !GLOB.test(pattern)) return exact;
  const matches = (await import("../../lib/text/wildcard.ts")).wildcardMatcher(pattern);
  return commands.filter(({ name }) => matches(name));
}

function templateMatches(name: string, all: readonly CommandSource[]): CommandSource[] | undefined {
  const template = TEMPLATES.get(name);
  return template && all.filter((command) => template(command.name, folderOf(command)));
}

/** Built-in commands by a path in our source tree or u-root's. Every name in braces must match. */
async function sourcePathMatches(pattern: string, all: readonly CommandSource[]): Promise<CommandSource[]> {
  const { folder, name } = sourcePath(pattern) ?? {};
  if (folder === undefined || name === undefined) return [];
  // u-root's `core` folder holds all that its template does.
  const inFolder =
    (folder === "core" && templateMatches(folder, all)) ||
    all.filter((command) => folder === "*" || folderOf(command) === folder);
  const names = /^\{(.*)\}$/.exec(name)?.[1]?.split(",") ?? [name];
  const found = await Promise.all(names.map((each) => named(ourName(each), inFolder)));
  return found.every((commands) => commands.length > 0) ? found.flat() : [];
}

async function builtInMatches(pattern: string, cwd: string, all: readonly CommandSource[]): Promise<CommandSource[]> {
  if (!pattern.includes("/")) return templateMatches(pattern, all) ?? all.filter(({ name }) => name === pattern);
  return cwd !== PACKAGE_ROOT && namesLocalPath(pattern, cwd) ? [] : sourcePathMatches(pattern, all);
}

async function globMatches(pattern: string, cwd: string): Promise<CommandSource[]> {
  const { glob } = await import("glob");
  const isPath = /^[./]/.test(pattern);
  for (const base of [cwd, ...(isPath ? [] : ancestors(cwd).map((directory) => join(directory, "node_modules")))]) {
    const paths = (await glob(pattern, { cwd: base, absolute: true })).filter(looksLikeCommand);
    if (paths.length > 0) return paths.sort(compareBytes).flatMap(commandsAt);
  }
  return [];
}

async function matches(pattern: string, cwd: string, builtIn: readonly CommandSource[]): Promise<CommandSource[]> {
  const own = await builtInMatches(pattern, cwd, builtIn);
  if (own.length > 0 || pattern === "") return own;
  const local = resolve(cwd, pattern);
  const installed = /^[./]/.test(pattern) ? undefined : installedPackage(pattern, cwd);
  if (existsSync(local) && (!installed || looksLikeCommand(local))) return commandsAt(local);
  if (installed) return commandsAt(installed);
  if (!GLOB.test(pattern)) return named(ourName(pattern), builtIn);
  const byName = await named(pattern, builtIn);
  return [...byName, ...(await globMatches(pattern, cwd))];
}

function unresolved(pattern: string): Failure {
  if (KERNEL_VERSION.test(pattern)) {
    const other = "Debian's tool of the same name, /usr/sbin/mkinitramfs from initramfs-tools, takes those";
    const ours = `This one is run with 'npx mkinitramfs', and takes --kernel-modules /lib/modules/${pattern}`;
    return new Failure("USAGE", `${pattern} looks like a kernel version: ${other}.\n${ours}`);
  }
  const kinds = `a template (${[...TEMPLATES.keys()].join(", ")}), a built-in command, a path or an installed package`;
  return new Failure("NOT_FOUND", `cannot find the command ${pattern}: it matches nothing that is ${kinds}`);
}

export async function resolvePatterns(patterns: readonly string[], cwd: string): Promise<CommandSource[]> {
  const builtIn = builtInCommands();
  const found = new Map<string, CommandSource>();
  for (const pattern of patterns) {
    const commands = await matches(pattern, cwd, builtIn);
    if (commands.length === 0) throw unresolved(pattern);
    for (const command of commands) found.set(`${command.name}\0${command.entry}`, command);
  }
  return [...found.values()];
}

/** A name means a command before it means a template, and the built-in one if there are two. */
export async function withoutExcluded<T extends CommandSource>(
  commands: readonly T[],
  patterns: readonly string[],
  cwd: string,
): Promise<T[]> {
  const builtIn = patterns.length > 0 ? builtInCommands() : [];
  const excluded = new Set<string>();
  for (const pattern of patterns) {
    const chosen = await named(pattern, commands);
    const own = await named(pattern, builtIn);
    const isReplaced = !GLOB.test(pattern) && chosen.length > 1 && own.length > 0;
    const byName = isReplaced ? own : [...own, ...chosen];
    const found = byName.length > 0 ? byName : await matches(pattern, cwd, builtIn);
    if (found.length === 0) throw new Failure("NOT_FOUND", `cannot exclude ${pattern}: no such command or option`);
    for (const { name, entry } of found) excluded.add(`${name}\0${entry}`);
  }
  return commands.filter(({ name, entry }) => !excluded.has(`${name}\0${entry}`));
}
