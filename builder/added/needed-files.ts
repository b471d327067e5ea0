/** All the files that a user's command needs in order to run under Node's own loader. */
import { statSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import type { BuildOptions } from "esbuild";
import { Failure } from "../../base/failure.ts";
import type { Import } from "../bundle/esbuild.ts";
import { isAllClosed, isInstalled, type Owner, type OwnerOf } from "../bundle/owners.ts";
import { isPrivateFrom } from "../bundle/private-sources.ts";
import type { CommandSource } from "../commands.ts";
import { ancestors } from "../selection/manifest.ts";
import { type SortedAddons, sortAddons } from "./addons.ts";
import { isIgnored, NOT_MEANT } from "./carried-files.ts";
import { buildsAddon, isAddon } from "./native.ts";
import { type References, referencesOf } from "./references.ts";
import { loadsByName, type Survey, seeksFiles, sourceOf, survey, unimported } from "./survey.ts";
import { packageImport, withWholePackages } from "./whole-packages.ts";
import type { Workplace } from "./workplace.ts";

const FOR_PEOPLE = /^(readme|changelog|licen[cs]e)(\.md|\.txt)?$/i;
const MAX_BYTES = 256 << 20;
const MAX_NAMED = 10;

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

/** Also follows the imports of the modules that the user's code starts, as workers, processes or plug-ins. */
async function withReferences(
  command: CommandSource,
  first: Survey,
  workplace: Workplace,
  options: BuildOptions,
): Promise<{ found: Survey; references: Map<string, References> }> {
  const roots: string[] = [];
  const references = new Map<string, References>();
  for (let found = first; ; found = await survey(command, workplace, roots, options)) {
    const fresh = [...found.graph].filter(
      ([path]) => isUsers(path, command, workplace.ownerOf) && !references.has(path),
    );
    const read = await Promise.all(
      fresh.map(async ([path, imports]) => [path, await referencesOf(path, imports)] as const),
    );
    for (const [path, each] of read) references.set(path, each);
    const started = read.flatMap(([, { modules }]) => modules).filter((path) => !found.graph.has(path));
    if (started.length === 0) return { found, references };
    roots.push(...started);
  }
}

/** The rule for a file that a module outside any package names. */
function mayCarry(file: string, module: string, { output }: Workplace): boolean {
  const isHidden = NOT_MEANT.test(relative(dirname(module), file).replace(/^(\.\.\/)+/, ""));
  // Where the module itself is ignored, so is all that was built with it.
  const isKeptOut = isIgnored(file) && !isIgnored(module);
  return !isHidden && !isKeptOut && file !== output && !isPrivateFrom(new Set(ancestors(dirname(module))), file);
}

/** As an import, this keeps the file in its place beside the module. */
function naming(module: string, path: string): Import {
  return { specifier: `./${relative(dirname(module), path)}`, path, kind: "named" };
}

/** `first` is the command's survey, which was made with these options of esbuild's. */
export async function neededFiles(
  command: CommandSource,
  first: Survey,
  workplace: Workplace,
  options: BuildOptions = {},
): Promise<NeededFiles> {
  const { ownerOf } = workplace;
  const { found, references } = await withReferences(command, first, workplace, options);
  const graph = new Map(found.graph);
  const imported = [...graph.keys()];
  const seekers = imported.filter((path) => isAddon(path) || seeksFiles(sourceOf(path)));
  // A lone file does not bring along the project that it happens to lie in.
  const isPackage = ({ root, manifest }: Owner): boolean =>
    root === command.packageRoot || (manifest.name !== undefined && root !== ownerOf(command.entry).root);
  const packages = [...seekers.map(ownerOf), ...new Set(imported.map(ownerOf).filter(buildsAddon))].filter(isPackage);
  const mayLoadByName = seekers.some((path) => loadsByName(sourceOf(path)));
  const add = (module: string, imports: readonly Import[]): unknown =>
    graph.set(module, [...(graph.get(module) ?? []), ...imports]);
  add(
    command.entry,
    [...unimported(found)].filter((path) => !isInstalled(path)).map((path) => naming(command.entry, path)),
  );
  for (const [module, { files, packages: names }] of references) {
    const named = (mayLoadByName ? names : []).flatMap((name) => packageImport(name, dirname(module), workplace) ?? []);
    add(
      module,
      named.map((each) => ({ ...each, kind: "named" })),
    );
    packages.push(...named.map(({ path }) => ownerOf(path)));
    const carried = isPackage(ownerOf(module)) ? [] : files.filter((file) => mayCarry(file, module, workplace));
    add(
      module,
      carried.map((file) => naming(module, file)),
    );
    for (const file of carried) add(file, []);
  }
  const { graph: whole, withheld } = await withWholePackages(graph, packages, workplace);
  const sorted = sortAddons(command, whole, workplace);
  refuseTooMuch(command, [...sorted.graph.keys()], ownerOf);
  refuseGuessing(command, withheld, ownerOf);
  const remedy = `if ${command.name} needs it, name it under "files" in package.json`;
  const referenced = new Set([...references.values()].flatMap(({ files }) => files));
  const notCarried = [...referenced].filter((path) => !whole.has(path) && !withheld.includes(path));
  const warnings = [
    ...withheld.map((path) => `${path} is private, so it is left out; ${remedy}`),
    ...notCarried
      .slice(0, MAX_NAMED)
      .map((path) => `${path} is private, hidden or ignored, so it is left out; ${remedy}`),
    ...sorted.warnings,
  ];
  return { ...sorted, survey: found, warnings };
}
