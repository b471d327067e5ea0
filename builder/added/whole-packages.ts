/** Adds the packages whose imports do not show all that they need, with all their files. */
import { join } from "node:path";
import type { Graph, Import } from "../bundle/esbuild.ts";
import { isInstalled, type Owner } from "../bundle/owners.ts";
import { installedPackage } from "../selection/manifest.ts";
import { packageFiles } from "./carried-files.ts";
import { BUILD_LEFTOVER, buildsAddon, isAddon, isForTarget } from "./native.ts";
import { packageNames } from "./package-names.ts";
import { isExternal } from "./resolution.ts";
import { sourceOf } from "./survey.ts";
import type { Workplace } from "./workplace.ts";

const DECLARATIONS = /\.d\.[cm]?ts$/;
/** The TypeScript compiler reads its own declarations. */
const READS_DECLARATIONS = /["']lib\.d\.ts["']/;

/** How `importer` would import the package called `name`, if that is installed and can go into the image. */
export function packageImport(name: string, directory: string, workplace: Workplace): Import | undefined {
  const root = name === "mkinitramfs" || isExternal(name, workplace) ? undefined : installedPackage(name, directory);
  const path = root && join(root, "package.json");
  const fits = path && isForTarget(workplace.ownerOf(path).manifest, workplace.architecture);
  return fits ? { specifier: name, path, kind: "require" } : undefined;
}

/** A working folder keeps all that its owner listed. */
function withoutBallast(owner: Owner, files: readonly string[], imported: Graph): readonly string[] {
  if (!isInstalled(owner.root)) return files;
  const isNative = buildsAddon(owner) || files.some(isAddon);
  const reads = files.some((path) => imported.has(path) && READS_DECLARATIONS.test(sourceOf(path)));
  return files.filter(
    (path) => (reads || !DECLARATIONS.test(path)) && !(isNative && BUILD_LEFTOVER.test(path.slice(owner.root.length))),
  );
}

/**
 * Adds these packages' files. A dependency of theirs is added whole too if they were not seen to import it, and so is
 * a dependency or a peer that they name apart from those imports, as in a worker's module. `withheld` are the
 * private files that were left out.
 */
export async function withWholePackages(
  graph: Graph,
  packages: readonly Owner[],
  workplace: Workplace,
): Promise<{ graph: Graph; withheld: string[] }> {
  const { ownerOf, output } = workplace;
  const withheld = [];
  const whole = new Map(graph);
  const present = new Set([...graph.keys()].map((path) => ownerOf(path).root));
  const pending = new Map(packages.map((owner) => [owner.root, owner]));
  for (const [root, owner] of pending) {
    const found = await packageFiles(
      owner,
      output,
      [...graph.keys()].filter((path) => ownerOf(path) === owner),
    );
    withheld.push(...found.withheld);
    const files = withoutBallast(owner, found.files, graph);
    for (const path of files) whole.set(path, whole.get(path) ?? []);
    const { dependencies, optionalDependencies, peerDependencies, peerDependenciesMeta } = owner.manifest;
    const own = { ...dependencies, ...optionalDependencies };
    const declared = Object.keys({ ...own, ...peerDependencies, ...peerDependenciesMeta });
    const imports = declared.flatMap((name) => packageImport(name, root, workplace) ?? []);
    const links: Import[] = [];
    const named = new Set(
      imports.length > 0 ? files.flatMap((path) => packageNames(sourceOf(path), graph.get(path))) : [],
    );
    for (const each of imports) {
      const { specifier, path } = each;
      const used = ownerOf(path);
      const isNamed = named.has(specifier);
      if (isNamed || (Object.hasOwn(own, specifier) && !present.has(used.root))) pending.set(used.root, used);
      if (pending.has(used.root) || present.has(used.root)) links.push(each);
    }
    whole.set(join(root, "package.json"), links);
  }
  return { graph: whole, withheld: withheld.filter((path) => !whole.has(path)) };
}
