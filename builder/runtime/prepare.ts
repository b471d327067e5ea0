import { copyFile, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Architecture } from "../architecture.ts";
import { cached, lookUp } from "../cache.ts";
import { pinnedRuntime, RUNTIME_VERSION, type Runtime } from "./download.ts";

/** Raise this when the result changes, so that caches are refilled. */
const REVISION = 7;

function keyOf(architecture: Architecture, full: boolean): string {
  return `${full ? "stripped" : "trimmed"}-${RUNTIME_VERSION}-${architecture}-${REVISION}`;
}

function runtimeIn(entry: string): Runtime {
  return { executable: join(entry, "node"), licence: join(entry, "LICENSE") };
}

/** As `preparedRuntime`, but only if the cache has it. */
export function cachedRuntime(architecture: Architecture, { full = false } = {}): Runtime | undefined {
  const entry = lookUp(keyOf(architecture, full));
  return entry === undefined ? undefined : runtimeIn(entry);
}

/**
 * The runtime made ready for `attachBlob`: all the work that does not depend on the commands. It has its own copy of the
 * licence, so that a build need not check the published runtime just for that.
 */
export async function preparedRuntime(architecture: Architecture, { full = false } = {}): Promise<Runtime> {
  const entry = await cached(keyOf(architecture, full), async (directory) => {
    const { trimRuntime } = await import("./trim.ts");
    const { executable, licence } = await pinnedRuntime(architecture);
    await writeFile(join(directory, "node"), trimRuntime(await readFile(executable), full));
    await copyFile(licence, join(directory, "LICENSE"));
  });
  return runtimeIn(entry);
}
