/**
 * Ordinary Node programs. Most become one script. One that looks for files beside its own, computes what it loads, or
 * awaits at the top level would not work so: its files are carried as they are, for Node's own loader.
 */
import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { Failure } from "../../base/failure.ts";
import type { PackedFile } from "../../lib/node/packed-program.ts";
import { contentKey } from "../cache.ts";
import type { CommandSource } from "../commands.ts";
import { installedPackage } from "../selection/manifest.ts";
import { packageFiles } from "./carried-files.ts";
import { bundle, type Graph, type Import, importOf } from "./esbuild.ts";
import type { CarriedFile, GeneratedFile } from "./generated.ts";
import { isAllClosed, type Owner, refuseAddon, refuseAddons } from "./owners.ts";
import { sourcesIn, sourceTree } from "./source-tree.ts";

const NEEDS_FILES =
  /__dirname|__filename|import\.meta|require\.(resolve|main)|module\.parent|createRequire|\b(require|import)\(\s*[^\s"')]/;
const FOR_PEOPLE = /^(readme|changelog|licen[cs]e)(\.md|\.txt)?$/i;
const MAX_BYTES = 64 << 20;

type OwnerOf = (file: string) => Owner;

/** What compiling any command needs to know of the build. */
export interface Workplace {
  readonly ownerOf: OwnerOf;
  /** The path that the build writes, which is never carried. */
  readonly output: string | undefined;
}

export interface ProgramGraph {
  /** Every file that the program needs. */
  readonly graph: Graph;
  /** Whether it needs them as files. */
  readonly needsFiles: boolean;
  readonly warnings: readonly string[];
}

export interface CompiledProgram extends Pick<ProgramGraph, "warnings"> {
  /** The expression for the table of commands. */
  readonly entry: string;
  readonly sizes: ReadonlyMap<string, number>;
  readonly carried: readonly Pick<CarriedFile, "name" | "size">[];
  /** The paths of all the files that went into it. */
  readonly inputs: readonly string[];
}

/** Adds the files of these packages, and the dependencies that they declare but were not seen to import. */
async function withWholePackages(
  graph: Graph,
  packages: readonly Owner[],
  { ownerOf, output }: Workplace,
): Promise<{ graph: Graph; withheld: string[] }> {
  const withheld = [];
  const whole = new Map(graph);
  const present = new Set([...graph.keys()].map((path) => ownerOf(path).root));
  const pending = new Map(packages.map((owner) => [owner.root, owner]));
  for (const [root, owner] of pending) {
    const found = await packageFiles(owner, output);
    withheld.push(...found.withheld);
    for (const path of found.files) whole.set(path, whole.get(path) ?? []);
    const imports = Object.keys(owner.manifest.dependencies ?? {}).flatMap((specifier): Import[] => {
      const found = installedPackage(specifier, root);
      if (found === undefined) return [];
      const path = join(found, "package.json");
      if (!present.has(found)) pending.set(found, ownerOf(path));
      return [{ specifier, path, isRequire: true }];
    });
    whole.set(join(root, "package.json"), imports);
  }
  return { graph: whole, withheld: withheld.filter((path) => !whole.has(path)) };
}

/** Where all of a package's files are private, a key cannot be told from the data that the program needs. */
function refuseGuessing({ name }: CommandSource, withheld: readonly string[], ownerOf: OwnerOf): void {
  const doubtful = withheld.find((path) => isAllClosed(ownerOf(path)) && !FOR_PEOPLE.test(basename(path)));
  if (doubtful === undefined) return;
  const remedy = `list what the program needs under "files" in ${join(ownerOf(doubtful).root, "package.json")}`;
  throw new Failure("BAD_INPUT", `cannot bundle ${name}: ${doubtful} is private, as its package.json is; ${remedy}`);
}

export async function programGraph(command: CommandSource, workplace: Workplace): Promise<ProgramGraph> {
  const { ownerOf } = workplace;
  const imported = (await bundle(command.name, [importOf(command.entry)], { format: "esm", minify: false })).graph;
  const seekers = [...imported.keys()].filter((path) => NEEDS_FILES.test(readFileSync(path, "latin1")));
  // A lone file does not bring along the project that it happens to lie in.
  const isPackage = ({ root }: Owner): boolean => root === command.packageRoot || root !== ownerOf(command.entry).root;
  const packages = seekers.map(ownerOf).filter((owner) => owner.manifest.name !== undefined && isPackage(owner));
  const { graph, withheld } = await withWholePackages(imported, packages, workplace);
  const paths = [...graph.keys()];
  refuseAddons(command.name, new Set(paths.map(ownerOf)));
  for (const path of paths) if (path.endsWith(".node")) refuseAddon(command.name, path);
  if (paths.reduce((sum, path) => sum + statSync(path).size, 0) > MAX_BYTES) {
    const remedy = `list what it needs under "files" in its package.json`;
    throw new Failure("LIMIT", `cannot bundle ${command.name}: its files are over ${MAX_BYTES >> 20} MiB; ${remedy}`);
  }
  refuseGuessing(command, withheld, ownerOf);
  const warnings = withheld.map(
    (path) =>
      `${path} is private, so it is left out; if ${command.name} needs it, name it under "files" in package.json`,
  );
  return { graph, needsFiles: seekers.length > 0, warnings };
}

function packed(generated: GeneratedFile): PackedFile {
  const { name } = generated;
  if ("target" in generated) return [name, "link", generated.target];
  const bytes = "text" in generated ? Buffer.from(generated.text) : readFileSync(generated.source);
  return isUtf8(bytes) ? [name, "utf8", bytes.toString()] : [name, "base64", bytes.toString("base64")];
}

function entryCalling(method: string, ...args: string[]): string {
  const call = `${method}(${args.map((text) => JSON.stringify(text)).join(", ")}, args)`;
  return `{ main: async (args) => (await import("./lib/node/packed-program.ts")).${call} }`;
}

export async function compileProgram(command: CommandSource, workplace: Workplace): Promise<CompiledProgram> {
  const { graph, needsFiles, warnings } = await programGraph(command, workplace);
  // It has just been bundled as a module, so what fails here, such as a top-level await, works in Node's own loader.
  const single = needsFiles
    ? undefined
    : await bundle(command.name, [`require(${JSON.stringify(command.entry)})`], { keepNames: true }).catch(
        () => undefined,
      );
  const script = single?.bundles[0];
  if (script) {
    const entry = entryCalling("runBundled", command.name, script.script);
    return { entry, sizes: script.sizes, carried: [], inputs: [...graph.keys()], warnings };
  }
  const tree = sourceTree(graph, workplace.ownerOf);
  const packedFiles = tree.files.map(packed);
  const files = JSON.stringify(packedFiles);
  return {
    entry: entryCalling("runPacked", contentKey(command.name, files), files, tree.placeOf(command.entry)),
    sizes: new Map([...graph.keys()].map((path) => [path, statSync(path).size])),
    carried: packedFiles.flatMap(([name, kind, data]) =>
      kind === "link" ? [] : { name, size: Buffer.byteLength(data, kind) },
    ),
    inputs: sourcesIn(tree.files),
    warnings,
  };
}
