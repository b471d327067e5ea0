/** All the files that a user's command needs in order to run under Node's own loader. */
import { statSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import type { BuildOptions } from "esbuild";
import { Failure } from "../../base/failure.ts";
import { isAllClosed, isInstalled, type Owner, type OwnerOf } from "../bundle/owners.ts";
import { isPrivateFrom } from "../bundle/private-sources.ts";
import type { CommandSource } from "../commands.ts";
import { ancestors } from "../selection/manifest.ts";
import { type SortedAddons, sortAddons } from "./addons.ts";
import { NOT_MEANT } from "./carried-files.ts";
import { namedFiles, packageNames, withoutImports } from "./named.ts";
import { buildsAddon, isAddon } from "./native.ts";
import { type Survey, seeksFiles, sourceOf, survey } from "./survey.ts";
import { packageImport, withWholePackages } from "./whole-packages.ts";
import type { Workplace } from "./workplace.ts";

const FOR_PEOPLE = /^(readme|changelog|licen[cs]e)(\.md|\.txt)?$/i;
const MODULE = /\.[cm]?[jt]sx?$/;
/** A module that is named beside one of these is run, and not just read or served. */
const STARTS_MODULES = /Worker|\bfork\b|execPath|[pP]iscina|[pP]ool\b|\btransport\b/;
const MAX_BYTES = 256 << 20;

export interface NeededFiles extends SortedAddons {
  /** What was learned from the modules that are imported or started. `graph` also has those that are only carried. */
  readonly survey: Survey;
}

/** Whether the file is the user's own work, or part of an installed command that was written for us. */
function isUsers(path: string, command: CommandSource, ownerOf: OwnerOf): boolean {
  return !isInstalled(path) || (!command.isProgram && ownerOf(path) === ownerOf(command.entry));
}

/** Where all of a package's files are private, a key cannot be told from the data that the program needs. */
function refuseGuessing({ name }: CommandSource, withheld: readonly string[], ownerOf: OwnerOf): void {
  const doubtful = withheld.find((path) => isAllClosed(ownerOf(path)) && !FOR_PEOPLE.test(basename(path)));
  if (doubtful === undefined) return;
  const remedy = `list what the program needs under "files" in ${join(ownerOf(doubtful).root, "package.json")}`;
  throw new Failure("BAD_INPUT", `cannot bundle ${name}: ${doubtful} is private, as its package.json is; ${remedy}`);
}

function refuseTooMuch({ name }: CommandSource, paths: readonly string[], ownerOf: OwnerOf): void {
  const sizes = new Map<Owner, number>();
  for (const path of paths) sizes.set(ownerOf(path), (sizes.get(ownerOf(path)) ?? 0) + statSync(path).size);
  if ([...sizes.values()].reduce((sum, size) => sum + size, 0) <= MAX_BYTES) return;
  const [{ root }] = [...sizes].sort((a, b) => b[1] - a[1])[0] as [Owner, number];
  const remedy = `the most is in ${root}: list what it needs under "files" in its package.json, or use --external`;
  throw new Failure("LIMIT", `cannot bundle ${name}: its files are over ${MAX_BYTES >> 20} MiB; ${remedy}`);
}

/** Also follows the imports of the modules that the user's code starts, as workers or as processes. */
async function withStartedModules(
  command: CommandSource,
  first: Survey,
  workplace: Workplace,
  options: BuildOptions,
): Promise<Survey> {
  const roots: string[] = [];
  for (let found = first; ; found = await survey(command, workplace, roots, options)) {
    const started = [...found.graph.keys()]
      .filter((path) => isUsers(path, command, workplace.ownerOf) && STARTS_MODULES.test(sourceOf(path)))
      .flatMap((path) => namedFiles(path, sourceOf(path), "files only"))
      .filter((path) => MODULE.test(path) && !found.graph.has(path) && !roots.includes(path));
    if (started.length === 0) return found;
    roots.push(...started);
  }
}

/** `first` is the command's survey, which was made with these options of esbuild's. */
export async function neededFiles(
  command: CommandSource,
  first: Survey,
  workplace: Workplace,
  options: BuildOptions = {},
): Promise<NeededFiles> {
  const { ownerOf, output } = workplace;
  const found = await withStartedModules(command, first, workplace, options);
  const graph = new Map(found.graph);
  const imported = [...graph.keys()];
  const seekers = imported.filter((path) => isAddon(path) || seeksFiles(sourceOf(path)));
  // A lone file does not bring along the project that it happens to lie in.
  const isPackage = ({ root, manifest }: Owner): boolean =>
    manifest.name !== undefined && (root === command.packageRoot || root !== ownerOf(command.entry).root);
  const packages = [...seekers.map(ownerOf), ...new Set(imported.map(ownerOf).filter(buildsAddon))].filter(isPackage);
  const named = new Set<string>();
  for (const path of seekers.length > 0 ? imported.filter((each) => isUsers(each, command, ownerOf)) : []) {
    const source = sourceOf(path);
    const more = packageNames(withoutImports(source)).flatMap(
      (name) => packageImport(name, dirname(path), workplace) ?? [],
    );
    graph.set(path, [...(graph.get(path) ?? []), ...more]);
    packages.push(...more.map((each) => ownerOf(each.path)));
    for (const file of namedFiles(path, source)) {
      named.add(file);
      const isOpen = !NOT_MEANT.test(relative(dirname(path), file).replace(/^(\.\.\/)+/, ""));
      const mayGo =
        !isPackage(ownerOf(path)) &&
        isOpen &&
        file !== output &&
        !isPrivateFrom(new Set(ancestors(dirname(path))), file);
      if (mayGo && !graph.has(file)) graph.set(file, []);
    }
  }
  const { graph: whole, withheld } = await withWholePackages(graph, packages, workplace);
  const sorted = sortAddons(command, whole, workplace);
  refuseTooMuch(command, [...sorted.graph.keys()], ownerOf);
  refuseGuessing(command, withheld, ownerOf);
  const remedy = `if ${command.name} needs it, name it under "files" in package.json`;
  const notCarried = [...named].filter((path) => !whole.has(path) && !withheld.includes(path));
  const warnings = [
    ...withheld.map((path) => `${path} is private, so it is left out; ${remedy}`),
    ...notCarried.map((path) => `${path} is private, hidden or ignored, so it is left out; ${remedy}`),
    ...sorted.warnings,
  ];
  return { ...sorted, survey: found, warnings };
}
