/** Which of a package's files go with code that looks for files beside its own. */
import { existsSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, normalize, relative } from "node:path";
import ignore from "ignore";
import { failureOf } from "../../base/failure.ts";
import { readTextFile } from "../../base/text-file.ts";
import { isAllClosed, isInstalled, type Owner } from "../bundle/owners.ts";
import { isPrivateFrom } from "../bundle/private-sources.ts";
import { ancestors, type Manifest, readManifest } from "../selection/manifest.ts";

/** What an installed package has for people and for tools, and no program reads. */
const NOT_NEEDED = { folder: /^\.|^node_modules$/, file: /^\.|\.(map|tgz)$|^(readme|changelog|history)(\.md)?$/i };
/** Files such as `.env`, and earlier outputs. npm would pack them, but they are seldom meant for an image. */
export const NOT_MEANT = /(^|\/)\.|\.(cpio(\.\w+)?|tgz)$/i;

/** As much of npm's tree of packages as npm-packlist reads. */
interface PackageTree {
  readonly path: string;
  readonly package: Pick<Manifest, "files" | "main" | "bin">;
  readonly isProjectRoot: true;
}

type Packlist = (tree: PackageTree, options: { prefix?: string; workspaces?: string[] }) => Promise<string[]>;

export interface PackageFiles {
  readonly files: readonly string[];
  /** The private files that were left out. */
  readonly withheld: readonly string[];
}

export function filesBelow(directory: string): string[] {
  return readdirSync(directory, { withFileTypes: true })
    .filter((item) => !NOT_NEEDED[item.isDirectory() ? "folder" : "file"].test(item.name))
    .flatMap((item) => {
      const path = join(directory, item.name);
      return item.isDirectory() ? filesBelow(path) : item.isFile() ? [path] : [];
    });
}

function listedFiles({ files }: Manifest): string[] | undefined {
  return Array.isArray(files) ? files.map(String) : undefined;
}

/** Paths from the package's root. In a workspace, npm also heeds the ignore files of the project above. */
async function npmWouldPack({ root, manifest }: Owner): Promise<string[]> {
  const packlist: Packlist = createRequire(import.meta.url)("npm-packlist");
  const { main, bin } = manifest;
  const fields = { files: listedFiles(manifest), main, bin: typeof bin === "string" ? { bin } : bin };
  const prefix = ancestors(root).find((above) => above !== root && readManifest(above)?.workspaces);
  try {
    return await packlist({ path: root, package: fields, isProjectRoot: true }, { prefix, workspaces: [root] });
  } catch (error) {
    throw failureOf(`cannot list the files of ${root}`, error);
  }
}

/** Whether the `.gitignore` files of its project, as far up as git's own folder, leave it out. A folder ends in `/`. */
export function isIgnored(path: string): boolean {
  const above = ancestors(dirname(path));
  const top = above.findIndex((folder) => existsSync(join(folder, ".git")));
  let isLeftOut = false;
  for (const folder of above.slice(0, top < 0 ? undefined : top + 1).reverse()) {
    const file = join(folder, ".gitignore");
    if (!existsSync(file)) continue;
    const { ignored, unignored } = ignore()
      .add(readTextFile(file))
      .test(path.slice(join(folder, "/").length));
    isLeftOut = ignored || (isLeftOut && !unignored);
  }
  return isLeftOut;
}

/** What npm would pack, and an ignored folder that the package's JavaScript is imported from, such as a built `dist`. */
async function workingFiles(owner: Owner, imported: readonly string[]): Promise<string[]> {
  const { root, manifest } = owner;
  const modules =
    listedFiles(manifest) || isIgnored(join(root, "/")) ? [] : imported.filter((path) => /\.[cm]?js$/.test(path));
  const folders = new Set(modules.flatMap((path) => /^[^/]+\//.exec(relative(root, path)) ?? []));
  const built = [...folders].map((name) => join(root, name)).filter(isIgnored);
  return [...new Set([...(await npmWouldPack(owner)).map((name) => join(root, name)), ...built.flatMap(filesBelow)])];
}

/** `output` is what this build writes, which may lie in the package's folder. `imported` are its modules that are used. */
export async function packageFiles(
  owner: Owner,
  output: string | undefined,
  imported: readonly string[] = [],
): Promise<PackageFiles> {
  const { root, manifest } = owner;
  const listed = listedFiles(manifest);
  const named = new Set(listed?.map((name) => join(root, normalize(name))));
  // A package that is not installed is somebody's working folder, with whatever they keep there.
  const found = isInstalled(root)
    ? filesBelow(root)
    : (await workingFiles(owner, imported)).filter(
        (path) => path !== output && (named.has(path) || !NOT_MEANT.test(relative(root, path))),
      );
  // Where every file is private, being installed, or a folder or a glob in `files`, counts as naming a file.
  const isAllNamed = isAllClosed(owner) && (listed !== undefined || isInstalled(root));
  const starts = new Set([root]);
  const withheld = new Set(found.filter((path) => !isAllNamed && !named.has(path) && isPrivateFrom(starts, path)));
  return { files: found.filter((path) => !withheld.has(path)).sort(), withheld: [...withheld] };
}
