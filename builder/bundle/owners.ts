/** The packages that bundled files belong to, and their licence notices. */
import { existsSync, readdirSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { isPrivateFile } from "../contents/privacy.ts";
import { PACKAGE_ROOT } from "../package-root.ts";
import { type Manifest, readManifest } from "../selection/manifest.ts";
import { type GeneratedFile, LICENCES } from "./generated.ts";

/** A published package may call its notices anything. In a working folder, `license.key` is something else. */
const NOTICE = {
  installed: /^(licen[cs]e|copying|notice)/i,
  local: /^(licen[cs]e|copying|notice)([-.](mit|apache|bsd|isc|mpl|l?gpl|lesser)[\d.-]*)?(\.md|\.txt)?$/i,
};

export interface Owner {
  readonly root: string;
  readonly manifest: Manifest;
  /** Its name, fit for a directory. */
  readonly label: string;
}

/** Finds the package of a file: the nearest with a name, as packages keep nameless manifests in their folders. */
export function ownerFinder(): (file: string) => Owner {
  const known = new Map<string, Owner | undefined>();
  const ownerAt = (root: string, manifest: Manifest): Owner => ({
    root,
    manifest,
    label: `${manifest.name ?? "local"}`.replace(/[^\w@.-]|^\./g, "+"),
  });
  /** A folder of an installed package may have a named manifest too, as `preact/hooks` does. */
  const isInside = (directory: string): boolean => {
    const [, root] = /^(.*\/node_modules\/(?:@[^/]+\/)?[^/@]+)(\/|$)/.exec(directory) ?? [];
    return root !== undefined && root !== directory && root !== PACKAGE_ROOT;
  };
  /** Undefined if there is no manifest in the directory or above it. */
  const find = (directory: string): Owner | undefined => {
    if (known.has(directory)) return known.get(directory);
    const manifest = existsSync(join(directory, "package.json")) ? readManifest(directory) : undefined;
    const above = (manifest?.name && !isInside(directory)) || directory === "/" ? undefined : find(dirname(directory));
    const owner = manifest && !above?.manifest.name ? ownerAt(directory, manifest) : above;
    known.set(directory, owner);
    return owner;
  };
  return (file) => find(dirname(file)) ?? ownerAt(dirname(file), {});
}

export type OwnerOf = (file: string) => Owner;

export function isInstalled(path: string): boolean {
  return path.includes("/node_modules/");
}

/** Whether the package was written under a umask such as 077, which makes every file private. */
export function isAllClosed({ root }: Owner): boolean {
  return isPrivateFile(join(root, "package.json"));
}

export function versionedLabel({ label, manifest }: Owner): string {
  return manifest.version === undefined ? label : `${label}@${`${manifest.version}`.replace(/[^\w.+-]/g, "+")}`;
}

/** The package's own notice files. If it ships none, what its manifest says. */
export function noticesOf(owner: Owner): GeneratedFile[] {
  const { root, manifest } = owner;
  if (manifest.name === undefined) return [];
  const directory = `${LICENCES}/${versionedLabel(owner)}`;
  const pattern = NOTICE[isInstalled(root) ? "installed" : "local"];
  const isNotice = (path: string): boolean => statSync(path).isFile() && (!isPrivateFile(path) || isAllClosed(owner));
  const names = readdirSync(root).filter((name) => pattern.test(name) && isNotice(join(root, name)));
  if (names.length > 0) return names.map((name) => ({ name: `${directory}/${name}`, source: join(root, name) }));
  if (manifest.license === undefined) return [];
  const text = `${manifest.name} ships no notice. Its manifest gives the licence as ${JSON.stringify(manifest.license)}.\n`;
  return [{ name: `${directory}/LICENSE`, text }];
}
