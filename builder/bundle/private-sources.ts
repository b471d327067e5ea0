/** Which of the files that go into commands are private. A umask can close all of a package, which says nothing. */
import { dirname } from "node:path";
import type { CommandSource } from "../commands.ts";
import { isPrivateFile } from "../contents/privacy.ts";
import { isOwnSource } from "../package-root.ts";
import { ancestors } from "../selection/manifest.ts";
import { isAllClosed, isInstalled, type Owner } from "./owners.ts";

/** Whether others may not read the file, or may not enter a folder on the way to it from the nearest of `starts`. */
export function isPrivateFrom(starts: ReadonlySet<string>, path: string): boolean {
  const steps = ancestors(path);
  const end = steps.findIndex((step) => starts.has(step));
  return steps.slice(0, end < 0 ? undefined : end).some(isPrivateFile);
}

/**
 * Whether any of these files, which were read for the commands, is private. The folders that hold a command itself do
 * not count, or all that is built in a closed home directory would be. An installed package is published,
 * unless one of its files was closed apart from the others.
 */
export function hasPrivateSource(
  paths: readonly string[],
  commands: readonly CommandSource[],
  ownerOf: (file: string) => Owner,
): boolean {
  const starts = new Set(commands.flatMap(({ entry }) => (isOwnSource(entry) ? [] : ancestors(dirname(entry)))));
  return paths.some((path) => {
    if (!isInstalled(path)) return isPrivateFrom(starts, path);
    const owner = ownerOf(path);
    return isPrivateFrom(new Set([owner.root]), path) && !isAllClosed(owner);
  });
}
