/** The files and packages that a user's module names in its text, without importing them. */
import { statSync } from "node:fs";
import { isBuiltin } from "node:module";
import { dirname, join } from "node:path";
import { orElse } from "../../base/or-else.ts";
import { filesBelow } from "./carried-files.ts";

const TEXT = /["'`]([^"'`$\n]*)["'`]/g;
const OWN_PLACE =
  /\b(?:const|let|var)\s+([\w$]+)[^=;\n]*=[^;\n]*(?:import\.meta\.(?:url|dirname|filename)|__dirname|__filename)[\s)]*(?:;|$)/gm;
const PACKAGE = /(?<=["'`])(@[\w.-]+\/)?\w[\w.-]*(?=["'`/])/g;

/** The paths, relative to a module's folder, that it joins to its own place. */
function relativePaths(source: string): string[] {
  const variables = [...source.matchAll(OWN_PLACE)].map(([, name = ""]) => name.replaceAll("$", "\\$"));
  const here = `(?<![\\w$])(?:${["__dirname", "import\\.meta\\.dirname", "import\\.meta\\.url\\)+", ...variables].join("|")})`;
  const forms = [
    `\\bURL\\(\\s*(${TEXT.source})\\s*,\\s*import\\.meta\\.url`,
    `\\b(?:require|import\\.meta)\\.resolve\\(\\s*(?=.\\.)(${TEXT.source})`,
    `${here}((?:\\s*[,+]\\s*${TEXT.source})+)`,
  ];
  const joined = forms.flatMap((form) =>
    [...source.matchAll(new RegExp(form, "g"))].map(([, texts = ""]) =>
      [...texts.matchAll(TEXT)].map(([, text]) => text).join("/"),
    ),
  );
  const templates = source.matchAll(new RegExp(`\\$\\{${here}\\}([^\`$]*)`, "g"));
  return [...joined, ...[...templates].map(([, text = ""]) => text)];
}

/** As in `new URL("data.txt", import.meta.url)` or `join(__dirname, "views")`. A folder stands for its files. */
export function namedFiles(module: string, source: string, folders?: "files only"): string[] {
  const folder = dirname(module);
  return relativePaths(source).flatMap((name) => {
    const path = join(folder, Buffer.from(name, "latin1").toString());
    const stats = orElse(undefined, () => statSync(path));
    // The module's own folder, or one above it, is somebody's whole project.
    if (stats?.isDirectory()) return folders || `${folder}/`.startsWith(join(path, "/")) ? [] : filesBelow(path);
    return stats?.isFile() ? [path] : [];
  });
}

export function withoutImports(source: string): string {
  return source.replace(/\b(from|import|require)\s*\(?\s*["'][^"'\n]*["']/g, "");
}

/** Every string that could be a package's name or a path in one, as in `{ target: "pino-pretty" }`. */
export function packageNames(text: string): string[] {
  return [...new Set(text.match(PACKAGE))].filter((name) => !isBuiltin(name));
}
