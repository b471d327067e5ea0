import { relative } from "node:path";
import { fileURLToPath } from "node:url";
import type { BuildOptions } from "esbuild";
import type { OwnerOf } from "../bundle/owners.ts";

export const WITH_MAP: BuildOptions = { sourcemap: "external", sourcesContent: false };

/** `source` is a URL, relative to esbuild's `outdir`, which is the root. */
function shownName(source: string, ownerOf: OwnerOf): string {
  const url = URL.parse(source, "file:///");
  if (url?.protocol !== "file:" || url.host) return source;
  const path = fileURLToPath(url);
  const { root, manifest } = ownerOf(path);
  return [manifest.name, relative(root, path)].filter(Boolean).join("/");
}

/** Keeps what a stack trace needs, and names each file by its package, not by where it lies on this machine. */
export function portableMap(map: string, ownerOf: OwnerOf): string {
  const { version, sources, mappings }: { version: number; sources: string[]; mappings: string } = JSON.parse(map);
  return JSON.stringify({ version, sources: sources.map((source) => shownName(source, ownerOf)), names: [], mappings });
}
