/** The packages that a module names in strings, as in `{ target: "pino-pretty" }`. */
import { isBuiltin } from "node:module";
import type { Import } from "../bundle/esbuild.ts";

const PACKAGE = /(?<=["'`])(@[\w.-]{1,214}\/)?\w[\w.-]{0,213}(?=["'`/])/g;
const IMPORT = /\b(from|import|require) ?\(? ?["']([^"'\n]{1,500})["']/g;

/** `followed` are the module's imports, if it was bundled. A `require` that is the module's own is not among those. */
export function packageNames(source: string, followed: readonly Import[] | undefined): string[] {
  const specifiers = new Set(followed?.map(({ specifier }) => specifier));
  const isFollowed = (keyword: string, specifier: string): boolean =>
    keyword !== "require" || specifiers.has(specifier);
  const text = followed
    ? source.replace(IMPORT, (all, keyword, specifier) => (isFollowed(keyword, specifier) ? "" : all))
    : source;
  return [...new Set(text.match(PACKAGE))].filter((name) => !isBuiltin(name));
}
