/** Decides which command a call of the executable means. */
import { readlinkSync } from "node:fs";
import { basename, dirname } from "node:path/posix";
import { executedPath } from "../linux/own-process.ts";
import type { CommandTable } from "./define.ts";

const MAX_LINKS = 40;

/** The last command name on the chain of links from `path`: `pxeboot` for `/bin/uinit -> ../bbin/pxeboot -> bb`. */
export function commandBehind(path: string, commands: CommandTable): string | undefined {
  let found: string | undefined;
  let link = path;
  for (let i = 0; i < MAX_LINKS; i++) {
    if (commands.has(basename(link))) found = basename(link);
    try {
      const target = readlinkSync(link);
      link = target.startsWith("/") ? target : `${dirname(link)}/${target}`;
    } catch {
      break;
    }
  }
  return found;
}

/** The command that `argv0` asks for, or undefined if the executable was called by its own name. */
export function invokedCommand(argv0: string, commands: CommandTable): string | undefined {
  if (argv0.includes("/")) return commandBehind(argv0, commands);
  // A login shell's name starts with a dash.
  const name = argv0.replace(/^-/, "");
  if (commands.has(name)) return name;
  return name === "bb" ? undefined : commandBehind(executedPath(), commands);
}
