import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const manifest = createRequire(import.meta.url).resolve("mkinitramfs/package.json");
const { version, exports } = JSON.parse(readFileSync(manifest, "utf8"));

/** Where this package lies. The commands are bundled from their TypeScript sources there. */
export const PACKAGE_ROOT: string = dirname(manifest);
export const VERSION: string = version;
const LIBRARY_FOLDERS = ["base/", "initramfs/", "lib/"].map(ownFile);

/** The source file behind each of our sub-path exports, such as `./command`, relative to the package. */
export function exportedSources(): [subpath: string, source: string][] {
  return Object.entries<{ default?: string }>(exports).flatMap(([subpath, { default: built }]) =>
    subpath === "." || !built ? [] : [[subpath, built.replace(/^\.\/dist(.*)\.js$/, ".$1.ts")]],
  );
}

export function ownFile(path: string): string {
  return join(PACKAGE_ROOT, path);
}

/** Whether the file is part of the code that commands share. */
export function isOwnLibrary(path: string): boolean {
  return LIBRARY_FOLDERS.some((folder) => path.startsWith(folder));
}

/** Whether the file is part of a built-in command or of the code that commands share. */
export function isOwnSource(path: string): boolean {
  return isOwnLibrary(path) || path.startsWith(ownFile("cmds/"));
}
