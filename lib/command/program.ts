/** What is known of a program's file before it is started, and what it is started with. */
import { accessSync, constants, type Stats, statSync } from "node:fs";
import { fromBytes, toPath } from "../../base/bytes.ts";
import { orElse } from "../../base/or-else.ts";
import { withFileReader } from "../../base/random-access.ts";
import { closedPlaceholder } from "../linux/descriptors.ts";
import type { SpawnRequest } from "../linux/spawn.ts";
import type { Surroundings } from "./define.ts";

/** As much as the kernel looks at. */
const HEAD_SIZE = 256;

export function executableAt(path: string): Stats | undefined {
  try {
    const stats = statSync(toPath(path), { throwIfNoEntry: false });
    if (!stats?.isFile()) return undefined;
    accessSync(toPath(path), constants.X_OK);
    return stats;
  } catch {
    return undefined;
  }
}

export function isThisExecutable(path: string): boolean {
  const stats = executableAt(path);
  const own = executableAt(process.execPath);
  return own !== undefined && stats?.ino === own.ino && stats.dev === own.dev;
}

/** The first bytes of an executable file; nothing if it is not one or cannot be read. */
export function programHead(path: string): string {
  if (!executableAt(path)) return "";
  return orElse("", () => fromBytes(withFileReader(path, (read) => read(0, HEAD_SIZE))));
}

/** The program named after `#!`. */
export function interpreterOf(path: string): string | undefined {
  return /^#![ \t]*([^ \t\n]+)/.exec(programHead(path))?.[1];
}

/** Whether `execve` will take this file, as far as can be told. A failed `replaceProcess` cannot be undone. */
export function isSureToStart(path: string): boolean {
  return programHead(interpreterOf(path) ?? path).startsWith("\x7fELF");
}

/** How to start `file` so that it finds these surroundings. Streams that are in memory become real descriptors. */
export function programRequest(
  file: string,
  argv: readonly string[],
  surroundings: Surroundings,
  alsoIgnored: readonly number[] = [],
): SpawnRequest {
  const { stdin, stdout, stderr, env, cwd, isProcessCwd, inheritance } = surroundings;
  const standard = [stdin, stdout, stderr];
  const streams = inheritance?.streams ?? standard;
  const ignoredSignals = [...(inheritance?.ignoredSignals ?? []), ...alsoIgnored];
  const descriptors = streams.map((stream, fd) => stream && (standard[fd] ?? stream).descriptor());
  const closed = [0, 1, 2].filter((fd) => descriptors[fd] === undefined);
  if (closed.length > 0 && isThisExecutable(interpreterOf(file) ?? file))
    for (const fd of closed) descriptors[fd] = closedPlaceholder();
  return {
    file,
    argv,
    env,
    cwd: isProcessCwd ? undefined : cwd,
    descriptors,
    ignoredSignals,
  };
}
