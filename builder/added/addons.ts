/** Leaves out the addons that could not load, and fails the build if the command cannot do without one of them. */
import { Failure } from "../../base/failure.ts";
import type { Graph, Import } from "../bundle/esbuild.ts";
import type { Owner } from "../bundle/owners.ts";
import { packageNameOf } from "../bundle/source-tree.ts";
import type { CommandSource } from "../commands.ts";
import { readLinked } from "../contents/shared-libraries.ts";
import { installedPackage, isOptional, readManifest } from "../selection/manifest.ts";
import { addonProblem, buildsAddon, isAddon, isForTarget } from "./native.ts";
import { sourceOf } from "./survey.ts";
import type { Workplace } from "./workplace.ts";

export interface SortedAddons {
  readonly graph: Graph;
  /** The addons that stay, and the programs of packages that are made for one processor. */
  readonly compiled: readonly string[];
  readonly warnings: readonly string[];
}

/** Whether the importer may go on without it: it only names it, its manifest says so, or the import stands in a `try`. */
function isGuarded(importer: string, { specifier, kind }: Import, { ownerOf }: Workplace): boolean {
  if (kind === "named" || isOptional(ownerOf(importer).manifest, packageNameOf(specifier) ?? "")) return true;
  const blocks = sourceOf(importer).match(/\btry\s*\{[^}]{0,2000}/g) ?? [];
  return blocks.some((block) => block.includes(`"${specifier}"`) || block.includes(`'${specifier}'`));
}

/** The packages that are reached with no guarded import on the way, by their roots. */
function neededPackages(entry: string, graph: Graph, workplace: Workplace): Set<string> {
  const rootOf = (path: string): string => workplace.ownerOf(path).root;
  const uses = new Map<string, string[]>();
  for (const [importer, imports] of graph) {
    const others = imports.filter(
      (each) => rootOf(each.path) !== rootOf(importer) && !isGuarded(importer, each, workplace),
    );
    uses.set(rootOf(importer), [...(uses.get(rootOf(importer)) ?? []), ...others.map(({ path }) => rootOf(path))]);
  }
  const needed = new Set([rootOf(entry)]);
  for (const root of needed) for (const used of uses.get(root) ?? []) needed.add(used);
  return needed;
}

/** A package may keep its compiled code in optional packages, one for each system, of which npm installs one. */
function platformPackages({ root, manifest }: Owner): string[] {
  const roots = Object.keys(manifest.optionalDependencies ?? {}).flatMap((name) => installedPackage(name, root) ?? []);
  return roots.filter((each) => readManifest(each)?.cpu !== undefined);
}

/** Why the package's compiled part would not work. `problems` has every addon of the command. */
function packageProblem(
  owner: Owner,
  problems: ReadonlyMap<string, string | undefined>,
  { ownerOf, architecture }: Workplace,
): string | undefined {
  const parts = platformPackages(owner);
  const fitting = parts.filter((root) => isForTarget(readManifest(root) ?? {}, architecture));
  const own = [...problems].filter(([path]) => [owner.root, ...fitting].includes(ownerOf(path).root));
  if (own.some(([, problem]) => problem === undefined)) return undefined;
  const [path, problem] = own.find(([each]) => each.includes("linux") && each.includes(architecture)) ?? own[0] ?? [];
  if (problem) return `its native addon ${path} ${problem}`;
  if (fitting.length > 0) return undefined;
  if (parts.length > 0)
    return `its compiled part is installed for another system; use npm install --os=linux --cpu=${architecture} --libc=glibc`;
  return buildsAddon(owner) ? "its native addon is not built; run its install script, as with npm rebuild" : undefined;
}

/** Whether the package loads every one of its addons in a `try`, and so has JavaScript to fall back on. */
function hasFallback(owner: Owner, graph: Graph, workplace: Workplace): boolean {
  const loads = [...graph].flatMap(([importer, imports]) =>
    imports
      .filter(({ path }) => isAddon(path) && workplace.ownerOf(path).root === owner.root)
      .map((each) => isGuarded(importer, each, workplace)),
  );
  return loads.length > 0 && loads.every(Boolean) && !buildsAddon(owner) && platformPackages(owner).length === 0;
}

export function sortAddons({ name, entry }: CommandSource, graph: Graph, workplace: Workplace): SortedAddons {
  const { ownerOf, architecture } = workplace;
  const paths = [...graph.keys()];
  const problems = new Map(paths.filter(isAddon).map((path) => [path, addonProblem(path, architecture)]));
  const warnings = [];
  let needed: Set<string> | undefined;
  for (const owner of new Set(paths.map(ownerOf))) {
    // The package that chooses among those for each system answers for them.
    const problem = isForTarget(owner.manifest, architecture) && packageProblem(owner, problems, workplace);
    if (!problem) continue;
    needed ??= neededPackages(entry, graph, workplace);
    const what = owner.manifest.name ?? name;
    if (needed.has(owner.root) && !hasFallback(owner, graph, workplace))
      throw new Failure("UNSUPPORTED", `cannot bundle ${name}: ${what} cannot work in the image: ${problem}`);
    warnings.push(`${name} must do without an optional part of ${what}: ${problem}`);
  }
  const stays = (path: string): boolean => problems.get(path) === undefined;
  const kept = [...graph].filter(([path]) => stays(path));
  const isProgram = (path: string): boolean =>
    ownerOf(path).manifest.cpu !== undefined && readLinked(path)?.interpreter !== undefined;
  return {
    graph: new Map(kept.map(([path, imports]) => [path, imports.filter((each) => stays(each.path))])),
    compiled: paths.filter((path) => (isAddon(path) ? stays(path) : isProgram(path))),
    warnings,
  };
}
