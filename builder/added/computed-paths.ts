/**
 * esbuild takes `require("./locale/" + name)` for a glob, and bundles every file that matches. That finds a user's
 * plug-ins, but it does not load them as Node does, and fails on a folder that is missing or holds other files.
 */
import { readFileSync } from "node:fs";
import type { PluginBuild } from "esbuild";

const COMPUTED_PATH = /(?<![\w$.])(require|import)\(\s*(?=("\.[^"\n]*"|'\.[^'\n]*')\s*\+|`\.[^`$]*\$\{)/g;

export function computesPath(source: string): boolean {
  return source.search(COMPUTED_PATH) >= 0;
}

/** Leaves such calls for run time, in the modules that `applies` chooses. */
export function withoutGlobs({ onLoad }: PluginBuild, applies: (path: string) => boolean): void {
  onLoad({ filter: /\.[cm]?[jt]sx?$/, namespace: "file" }, ({ path }) => {
    const source = applies(path) ? readFileSync(path, "utf8") : "";
    // The same path, but esbuild no longer sees how it starts.
    return computesPath(source)
      ? { contents: source.replace(COMPUTED_PATH, '$&"".trim()+'), loader: "default" }
      : undefined;
  });
}
