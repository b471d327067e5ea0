/**
 * Lays modules out for Node's own loader, in a form that does not depend on where they lie here: a directory for each
 * package, side by side, with links in its `node_modules` to those that it uses.
 */
import { existsSync, statSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { exportedSources, PACKAGE_ROOT } from "../package-root.ts";
import { ancestors } from "../selection/manifest.ts";
import type { Graph } from "./esbuild.ts";
import type { GeneratedFile } from "./generated.ts";
import type { Owner } from "./owners.ts";

export interface SourceTree {
  readonly files: GeneratedFile[];
  /** Where a file of the graph lies in the tree. */
  placeOf(path: string): string;
}

export function isRelative(specifier: string): boolean {
  return /^[./]/.test(specifier);
}

/** Undefined for an import of a package's own `#name`. */
export function packageNameOf(specifier: string): string | undefined {
  return /^(@[^/]+\/)?[^/#]+/.exec(specifier)?.[0];
}

function isWithin(root: string, path: string): boolean {
  return !/^\.\.(\/|$)|(^|\/)node_modules(\/|$)/.test(relative(root, path));
}

/** Packages that reach into each other by relative paths keep their places, below one directory. */
function sharedRoots(graph: Graph, ownerOf: (file: string) => Owner): string[] {
  const roots = [...graph].flatMap(([file, imports]) =>
    imports.flatMap(({ specifier, path }) => {
      const [from, to] = [ownerOf(file).root, ownerOf(path).root];
      if (!isRelative(specifier) || from === to) return [];
      return ancestors(from).find((root) => `${to}/`.startsWith(join(root, "/"))) ?? [];
    }),
  );
  return roots.sort((a, b) => a.length - b.length);
}

/** Ours points at compiled files, which the tree does not have. */
function ownManifest(): string {
  return `${JSON.stringify({ name: "mkinitramfs", type: "module", exports: Object.fromEntries(exportedSources()) })}\n`;
}

export function sourceTree(graph: Graph, ownerOf: (file: string) => Owner): SourceTree {
  const shared = sharedRoots(graph, ownerOf);
  const directories = new Map<string, string>();
  const placeIn = (owner: Owner, path: string): string => {
    const root = shared.find((candidate) => isWithin(candidate, owner.root)) ?? owner.root;
    const taken = new Set(directories.values());
    for (let n = 1; !directories.has(root); n++) {
      const name = n === 1 ? owner.label : `${owner.label}-${n}`;
      if (!taken.has(name)) directories.set(root, name);
    }
    return join(directories.get(root) as string, relative(root, path));
  };
  const files = new Map<string, GeneratedFile>();
  const add = (generated: GeneratedFile): unknown => files.set(generated.name, generated);
  const link = (directory: string, name: string, used: Owner): void => {
    const place = join(directory, "node_modules", name);
    add({ name: place, target: relative(`/${dirname(place)}`, `/${placeIn(used, used.root)}`) });
  };
  const hoisted = new Map<string, Owner>();
  for (const [source, imports] of graph) {
    const owner = ownerOf(source);
    add({ name: placeIn(owner, source), source, isExecutable: (statSync(source).mode & 0o100) !== 0 });
    for (const directory of ancestors(dirname(source)).filter((above) => above.length >= owner.root.length)) {
      const manifest = join(directory, "package.json");
      if (directory === PACKAGE_ROOT) add({ name: placeIn(owner, manifest), text: ownManifest() });
      else if (existsSync(manifest)) add({ name: placeIn(owner, manifest), source: manifest });
    }
    for (const { specifier, path } of imports) {
      const used = ownerOf(path);
      if (isRelative(specifier) || used.root === owner.root) continue;
      const packageName = packageNameOf(specifier) ?? `${used.manifest.name}`;
      link(placeIn(owner, owner.root), packageName, used);
      if (used.root.length < (hoisted.get(packageName)?.root.length ?? Infinity)) hoisted.set(packageName, used);
    }
  }
  // As under npm, a package also finds those that it does not declare, such as a plug-in that the user named to it.
  for (const [name, used] of hoisted) link("", name, used);
  return { files: [...files.values()], placeOf: (path) => placeIn(ownerOf(path), path) };
}

/** The files of this machine that these are copies of. A tree also has the manifests above its modules. */
export function sourcesIn(files: readonly GeneratedFile[]): string[] {
  return files.flatMap((generated) => ("source" in generated ? generated.source : []));
}
