/**
 * Keeps what esbuild made of our own sources for as long as they are unchanged. That can be known because our imports
 * name their files exactly. Users' code is bundled at every build: only esbuild knows where their imports lead.
 */
import { readdirSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { contentKey, recall, remember } from "../cache.ts";
import { ownFile, PACKAGE_ROOT } from "../package-root.ts";
import { RUNTIME_VERSION } from "../runtime/download.ts";
import { ancestors } from "../selection/manifest.ts";
import { fileStamp, hadSettled } from "../stamps.ts";
import type { Import, Sources } from "./esbuild.ts";
import { isInstalled } from "./owners.ts";
import { isRelative, packageNameOf } from "./source-tree.ts";

interface Saved<T> {
  readonly stamps: ReadonlyMap<string, string>;
  readonly value: T;
}

/** Every place where the package could be found from `directory`. Installing another version changes one of them. */
function manifestPaths(name: string, directory: string): string[] {
  return ancestors(directory).map((above) => join(above, "node_modules", name, "package.json"));
}

/** The paths that decide where an import leads. Undefined if esbuild had to guess, as at an extension. */
function pathsBehind({ specifier, path }: Import, directory: string): string[] | undefined {
  const name = isRelative(specifier) ? undefined : packageNameOf(specifier);
  if (name !== undefined) return manifestPaths(name, directory);
  const written = resolve(directory, specifier);
  if (written === path || fileStamp(written).stamp === fileStamp(path).stamp) return [written];
  // Inside an installed package, files change only together with its manifest.
  return isInstalled(path) ? [] : undefined;
}

function watchedPaths({ graph, entryImports }: Sources): string[] | undefined {
  const compiler = dirname(fileURLToPath(import.meta.url));
  const behindImports = [
    ...entryImports.map((each) => pathsBehind(each, PACKAGE_ROOT)),
    ...[...graph].flatMap(([file, imports]) => imports.map((each) => pathsBehind(each, dirname(file)))),
  ];
  if (behindImports.includes(undefined)) return undefined;
  const paths = [
    ...graph.keys(),
    ...(behindImports as string[][]).flat(),
    ...readdirSync(compiler).map((name) => join(compiler, name)),
    ...manifestPaths("esbuild", PACKAGE_ROOT),
    ownFile("package.json"),
  ];
  return [...new Set(paths)];
}

/** `request` is all that the result depends on, apart from its sources and the code in this folder. */
export async function cachedOwnCode<T extends Sources>(request: unknown, produce: () => Promise<T>): Promise<T> {
  const key = contentKey("bundle", import.meta.url, RUNTIME_VERSION, JSON.stringify(request));
  const saved = recall<Saved<T>>(key);
  if (saved && [...saved.stamps].every(([path, stamp]) => fileStamp(path).stamp === stamp)) return saved.value;
  const started = Date.now();
  const value = await produce();
  const stamps = watchedPaths(value)?.map((path) => ({ path, ...fileStamp(path) }));
  if (stamps?.every((stamp) => hadSettled(stamp, started))) {
    await remember(key, { stamps: new Map(stamps.map(({ path, stamp }) => [path, stamp])), value } satisfies Saved<T>);
  }
  return value;
}
