/** Where the imports of users' code lead: to our libraries, to an alias's replacement, or to nothing until run time. */
import { relative, resolve } from "node:path";
import type { BuildOptions, Plugin, PluginBuild } from "esbuild";
import { LIBRARY_KEY } from "../../lib/added/format.ts";
import { type Import, kindOf } from "../bundle/esbuild.ts";
import type { CommandSource } from "../commands.ts";
import { exportedSources, isOwnLibrary, ownFile, PACKAGE_ROOT } from "../package-root.ts";
import type { Workplace } from "./workplace.ts";

const LIBRARY = "library";
/**
 * Stands for any of our libraries in a worker or a forked process, whose module is often the command's own. That can
 * then still be imported, as a definition passes through and only a call of anything else fails.
 */
const ELSEWHERE = `Object.create(new Proxy({}, {
  get: (_, name) => (value) => {
    if (name.startsWith("define")) return value;
    throw new Error(name + " works only on a command's main thread");
  },
}))`;
const ALIASED = "aliased";
const EXPORTED = new Map(
  exportedSources().map(([subpath, source]) => [`mkinitramfs${subpath.slice(1)}`, ownFile(source)]),
);

/** An import, and the file that makes it. */
export interface Use extends Omit<Import, "path"> {
  readonly importer: string;
}

/** An import that led nowhere. */
export type Missing = Pick<Use, "importer" | "specifier">;

/** What the plug-in saw while esbuild worked. */
export interface Seen {
  readonly libraries: (Use & Import)[];
  /** The imports of what is missing or `external`. */
  readonly leftOut: Use[];
}

/** Matches these packages and the paths inside them. A `*` stands for any text. */
function packagesPattern(names: readonly string[]): RegExp {
  const patterns = names.map((name) => name.replace(/[\\^$.+?()[\]{}|]/g, "\\$&").replaceAll("*", ".*"));
  return new RegExp(`^(${patterns.join("|")})(/|$)`);
}

/** Our libraries stay in the executable, so that there is one copy of their state and classes. */
export function withoutLibraries({ onResolve, onLoad }: PluginBuild, seen: Seen["libraries"] = []): void {
  onResolve({ filter: /^mkinitramfs\/|\.ts$/ }, ({ path: specifier, resolveDir, importer, kind }) => {
    const path = EXPORTED.get(specifier) ?? resolve(resolveDir, specifier);
    if (!isOwnLibrary(path)) return undefined;
    seen.push({ importer, specifier, path, kind: kindOf(kind) });
    return { namespace: LIBRARY, path: relative(PACKAGE_ROOT, path) };
  });
  onLoad({ filter: /^/, namespace: LIBRARY }, ({ path }) => ({
    contents: `module.exports = globalThis[Symbol.for("${LIBRARY_KEY}")]?.(${JSON.stringify(path)}) ?? ${ELSEWHERE};`,
  }));
}

function withAliases(build: PluginBuild, aliases: Readonly<Record<string, string>>): void {
  const longestFirst = Object.entries(aliases).sort(([a], [b]) => b.length - a.length);
  for (const [name, replacement] of longestFirst) {
    const target = replacement.startsWith(".") ? resolve(replacement) : replacement;
    build.onResolve({ filter: packagesPattern([name]) }, async ({ path, resolveDir, kind, pluginData }) => {
      if (pluginData === ALIASED) return undefined;
      const found = await build.resolve(target + path.slice(name.length), { resolveDir, kind, pluginData: ALIASED });
      const errors = found.errors.map(({ text }) => ({ text: `${text}, which is the alias for ${path}` }));
      return { ...found, errors, pluginData: undefined };
    });
  }
}

function plugin({ external = [], alias = {} }: Workplace, missing: readonly Missing[], seen: Seen): Plugin {
  return {
    name: "users-code",
    setup(build) {
      const leaveOut = (names: readonly string[], applies: (use: Use) => boolean): void => {
        if (names.length === 0) return;
        build.onResolve({ filter: packagesPattern(names) }, ({ path: specifier, importer, kind }) => {
          const use = { importer, specifier, kind: kindOf(kind) };
          if (!applies(use)) return undefined;
          seen.leftOut.push(use);
          return { external: true };
        });
      };
      withoutLibraries(build, seen.libraries);
      leaveOut(external, () => true);
      withAliases(build, alias);
      leaveOut(
        missing.map(({ specifier }) => specifier),
        (use) => missing.some(({ importer, specifier }) => importer === use.importer && specifier === use.specifier),
      );
      build.onLoad({ filter: /\.node$/ }, () => ({ contents: "module.exports = {};" }));
    },
  };
}

/** esbuild's options for users' code. With no `tsconfigRaw`, each file gets the `paths` and the rest of its tsconfig. */
export function usersOptions(
  { isProgram = false }: CommandSource,
  workplace: Workplace,
  missing: readonly Missing[],
): BuildOptions & { seen: Seen } {
  const seen: Seen = { libraries: [], leftOut: [] };
  return {
    seen,
    tsconfigRaw: undefined,
    // A package's `"sideEffects": false` speaks of its library, and would drop the module that its `bin` starts.
    ignoreAnnotations: isProgram,
    // A tsconfig outranks this.
    jsx: "automatic",
    define: workplace.define,
    plugins: [plugin(workplace, missing, seen)],
  };
}

export function isExternal(name: string, { external = [] }: Workplace): boolean {
  return external.length > 0 && packagesPattern(external).test(name);
}
