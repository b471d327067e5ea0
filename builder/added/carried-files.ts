/** Which of a package's files go with code that looks for files beside its own. */
import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { join, normalize, relative } from "node:path";
import { failureOf } from "../../base/failure.ts";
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

/** `output` is what this build writes, which may lie in the package's folder. */
export async function packageFiles(owner: Owner, output: string | undefined): Promise<PackageFiles> {
  const { root, manifest } = owner;
  const listed = listedFiles(manifest);
  const named = new Set(listed?.map((name) => join(root, normalize(name))));
  // A package that is not installed is somebody's working folder, with whatever they keep there.
  const found = isInstalled(root)
    ? filesBelow(root)
    : (await npmWouldPack(owner))
        .map((name) => join(root, name))
        .filter((path) => path !== output && (named.has(path) || !NOT_MEANT.test(relative(root, path))));
  // Where every file is private, being installed, or a folder or a glob in `files`, counts as naming a file.
  const isAllNamed = isAllClosed(owner) && (listed !== undefined || isInstalled(root));
  const starts = new Set([root]);
  const withheld = new Set(found.filter((path) => !isAllNamed && !named.has(path) && isPrivateFrom(starts, path)));
  return { files: found.filter((path) => !withheld.has(path)).sort(), withheld: [...withheld] };
}
