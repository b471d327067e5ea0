/** What a module of the user's names in its code without importing it. */
import { readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, extname, join } from "node:path";
import { orElse } from "../../base/or-else.ts";
import { type Import, loadEsbuild } from "../bundle/esbuild.ts";
import { filesBelow } from "./carried-files.ts";
import { packageNames } from "./package-names.ts";
import { MODULE, seeksFiles } from "./survey.ts";

/** A string, or a template as far as its first `${`. */
const TEXT = /"([^"\n]{0,500})"|`([^`$\n]{0,500})(?:`|(\$\{))/g;
/** A variable that is given the module's own place. */
const OWN_PLACE =
  /(?<![\w$])([\w$]{1,100})=[\w$.("/, ]{0,200}(?:import\.meta\.(?:url|dirname|filename)|__dirname|__filename)\)*[,;}]/g;
const OWN_REQUIRE = /\brequire\("(\.[^"\n]{0,500})"\)/g;
/** A module that is named beside one of these is run, and not just read or served. */
const STARTS_MODULES = /Worker|\bfork\b|execPath|[pP]iscina|[pP]ool\b|\btransport\b|\b(import|require)\((?!")/;
const PLUG_IN = /(?<!\.(test|spec|d))\.[cm]?tsx?$/;

export interface References {
  readonly files: readonly string[];
  /** Those of the files that it runs, whose imports must therefore be followed. */
  readonly modules: readonly string[];
  /** The names that may be those of packages. */
  readonly packages: readonly string[];
}

/** With no comments, types or white space, and with strings in double quotes. */
async function liveCode(module: string): Promise<string> {
  const loader = /\.[cm]?ts$/.test(module) ? "ts" : extname(module) === ".tsx" ? "tsx" : "jsx";
  const options = { loader, minifyWhitespace: true, legalComments: "none", charset: "utf8" } as const;
  return (await loadEsbuild().transform(readFileSync(module), options)).code;
}

/** A template stands for the folder that it starts with. */
function textsIn(code: string): string[] {
  return [...code.matchAll(TEXT)].map(
    ([, string, template = "", goesOn]) => string ?? (goesOn ? template.replace(/[^/]*$/, "") : template),
  );
}

/** The paths that it joins to its own place, as in `new URL("data.txt", import.meta.url)` or `join(__dirname, "views")`. */
function joinedPaths(code: string): string[] {
  const variables = [...code.matchAll(OWN_PLACE)].map(([, name = ""]) => name.replaceAll("$", "\\$"));
  const places = ["_*dirname", "import\\.meta\\.url\\)+", ...new Set(variables)];
  const [here, text] = [`(?<![\\w$])(?:${places.join("|")})`, `(?:${TEXT.source})`];
  const forms = [
    `\\bURL\\((${text})(?=[^;]{0,200}?import\\.meta\\.url)`,
    `\\b(?:require|import\\.meta)\\.resolve\\((?=.\\.)(${text})`,
    `${here}((?:[,+]${text}){1,20})`,
  ];
  const joined = forms.flatMap((form) =>
    [...code.matchAll(new RegExp(form, "g"))].map(([, texts = ""]) => textsIn(texts).join("/")),
  );
  const templates = code.matchAll(new RegExp(`\\$\\{(?:import\\.meta\\.)?${here}\\}([^\`$]{0,500})(\\$?)`, "g"));
  return [...joined, ...[...templates].map(([, path = "", goesOn]) => (goesOn ? path.replace(/[^/]*$/, "") : path))];
}

function isFile(path: string): boolean {
  return orElse(false, () => statSync(path).isFile());
}

/** The files in a folder, unless that is the module's own or one above it, and so somebody's whole project. */
function filesIn(path: string, folder: string): string[] {
  const isProject = `${folder}/`.startsWith(join(path, "/"));
  return !isProject && orElse(false, () => statSync(path).isDirectory()) ? filesBelow(path) : [];
}

export async function referencesOf(module: string, imports: readonly Import[]): Promise<References> {
  const code = MODULE.test(module) ? await liveCode(module) : "";
  const packages = packageNames(code, imports);
  if (!seeksFiles(code)) return { files: [], modules: [], packages };
  const folder = dirname(module);
  const joined = joinedPaths(code).map((path) => join(folder, path));
  const [named, inFolders] = [joined.filter(isFile), joined.flatMap((path) => filesIn(path, folder))];
  // Any other string may reach its place through a variable or a function.
  const guessed = textsIn(code)
    .filter((text) => !/^\/|\.\./.test(text))
    .flatMap((text) =>
      text.endsWith("/") ? filesIn(join(folder, text), folder) : [join(folder, text)].filter(isFile),
    );
  // esbuild does not follow a `require` that was made with `createRequire`.
  const required = [...code.matchAll(OWN_REQUIRE)].flatMap(([, path = ""]) =>
    orElse([], () => createRequire(module).resolve(path)),
  );
  const started = STARTS_MODULES.test(code)
    ? [...named.filter((path) => /\.[cm]?[jt]sx?$/.test(path)), ...inFolders.filter((path) => PLUG_IN.test(path))]
    : [];
  return { files: [...named, ...inFolders, ...guessed, ...required], modules: [...started, ...required], packages };
}
