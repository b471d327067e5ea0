/** Adds the packages whose imports do not show all that they need, with all their files. */
import { join } from "node:path";
import type { Graph, Import } from "../bundle/esbuild.ts";
import { isInstalled, type Owner } from "../bundle/owners.ts";
import { installedPackage } from "../selection/manifest.ts";
import { packageFiles } from "./carried-files.ts";
import { BUILD_LEFTOVER, buildsAddon, isAddon, isForTarget } from "./native.ts";
import { isExternal } from "./resolution.ts";
import { seeksFiles, sourceOf } from "./survey.ts";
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
 * Adds these packages' files. A dependency of theirs is added whole too if they were not seen to import it, or if a
 * module that no import led to, such as a worker's, names it. `withheld` are the private files that were left out.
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
    const found = await packageFiles(owner, output);
    withheld.push(...found.withheld);
    const files = withoutBallast(owner, found.files, graph);
    for (const path of files) whole.set(path, whole.get(path) ?? []);
    const { dependencies, optionalDependencies, peerDependencies, peerDependenciesMeta } = owner.manifest;
    const peers = Object.keys(peerDependencies ?? {}).filter((name) => !peerDependenciesMeta?.[name]?.optional);
    const declared = [...Object.keys({ ...dependencies, ...optionalDependencies }), ...peers];
    const imports = declared.flatMap((name) => packageImport(name, root, workplace) ?? []);
    const unfollowed = imports.length > 0 ? files.map((path) => unfollowedText(path, graph)) : [];
    for (const { specifier, path } of imports) {
      const used = ownerOf(path);
      const isNamed = unfollowed.some((text) => text.includes(`"${specifier}`) || text.includes(`'${specifier}`));
      if (isNamed || !present.has(used.root)) pending.set(used.root, used);
    }
    whole.set(join(root, "package.json"), imports);
  }
  return { graph: whole, withheld: withheld.filter((path) => !whole.has(path)) };
}

/** The text of a module, without the imports that were followed. */
function unfollowedText(path: string, graph: Graph): string {
  const source = sourceOf(path);
  if (!graph.has(path)) return source;
  return seeksFiles(source) ? source.replace(/\b(from|import|require)\s*\(?\s*["'][^"']*["']/g, "") : "";
}
