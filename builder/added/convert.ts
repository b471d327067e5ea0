/**
 * Rewrites the modules that Node's own loader would not run as a bundler does: TypeScript, imports that need an alias or
 * a guess, and names that `define` replaces. Each stays one file in its place, so `import.meta` and workers just work.
 */
import { existsSync } from "node:fs";
import { basename, dirname, extname, join, relative, resolve } from "node:path";
import type { BuildOptions, Plugin } from "esbuild";
import { Failure } from "../../base/failure.ts";
import { MAPS_FOLDER } from "../../lib/added/format.ts";
import { build, type Import, kindOf } from "../bundle/esbuild.ts";
import type { GeneratedFile } from "../bundle/generated.ts";
import { isInstalled } from "../bundle/owners.ts";
import { isRelative, packageNameOf, type SourceTree } from "../bundle/source-tree.ts";
import type { CommandSource } from "../commands.ts";
import { ancestors, installedPackage, readManifest } from "../selection/manifest.ts";
import { withoutGlobs } from "./computed-paths.ts";
import { isAddon } from "./native.ts";
import { withoutLibraries } from "./resolution.ts";
import { portableMap, WITH_MAP } from "./source-maps.ts";
import { MODULE, type Survey, sourceOf, unimported } from "./survey.ts";
import type { Workplace } from "./workplace.ts";

const JAVASCRIPT = /\.[cm]?js$|\/[^./]+$/;
/** Marks a path in the tree, which is escaped as in a URL, until it is known which module it must be relative to. */
const IN_TREE = "mkinitramfs-tree:";
const INTEROP = "commonjs";

const FORMATS: Readonly<Record<"esm" | "cjs", (define: BuildOptions["define"]) => BuildOptions>> = {
  cjs: (define) => ({ define }),
  // A bundler lets an ES module use these too.
  esm: (define) => ({
    define: { __dirname: "import.meta.dirname", __filename: "import.meta.filename", ...define },
    banner: { js: 'const require = process.getBuiltinModule("node:module").createRequire(import.meta.filename);' },
  }),
};

/** Whether Node finds the same file for this import as esbuild did. */
export function nodeAgrees(
  importer: string,
  { specifier, path, kind }: Import,
  { ownerOf, alias = {} }: Workplace,
): boolean {
  const guesses = kind === "require" && /\.(js|json|node)$/.test(path);
  if (isRelative(specifier)) return resolve(dirname(importer), specifier) === path || guesses;
  if (Object.keys(alias).some((name) => `${specifier}/`.startsWith(`${name}/`))) return false;
  const name = packageNameOf(specifier);
  const owner = ownerOf(importer);
  // tsconfig's `paths` may look like a package's `imports`, or like its own name.
  if (name === undefined || name === owner.manifest.name) return isInstalled(importer);
  const root = installedPackage(name, dirname(importer));
  if (root === undefined || !path.startsWith(`${root}/`)) return false;
  const subpath = specifier.slice(name.length);
  return guesses || subpath === "" || root + subpath === path || ownerOf(path).manifest.exports !== undefined;
}

/** The modules to convert. A user's ES module always is, for it may import a name that Node cannot see in CommonJS. */
export function modulesToConvert({ graph, modules, libraries }: Survey, workplace: Workplace): Set<string> {
  const defined = Object.keys(workplace.define ?? {}).map((name) => name.split(".").at(-1) as string);
  const chosen = [...graph].filter(
    ([path, imports]) =>
      MODULE.test(path) &&
      (!JAVASCRIPT.test(path) ||
        (modules.has(path) && !isInstalled(path)) ||
        imports.some((each) => !nodeAgrees(path, each, workplace)) ||
        defined.some((name) => sourceOf(path).includes(name))),
  );
  return new Set([...chosen.map(([path]) => path), ...libraries.map(({ importer }) => importer)]);
}

/**
 * What a converted module's name needs added, for Node to take it for what it is. Under TypeScript's extension Node would
 * load its slow stripper of types. That is left only to a plug-in, which may be found by listing its folder.
 */
function suffixOf(path: string, isModule: boolean, isPlugIn: boolean): string {
  const suffix = isModule ? ".mjs" : ".cjs";
  const scope = ancestors(dirname(path)).find((directory) => existsSync(join(directory, "package.json")));
  const type = scope && readManifest(scope)?.type;
  const fits =
    (extname(path) === ".js" || (isPlugIn && extname(path) === ".ts")) &&
    (type === undefined || (type === "module") === isModule);
  return fits || extname(path) === suffix ? "" : suffix;
}

function plugin({ graph, modules }: Survey, placeOf: (path: string) => string): Plugin {
  return {
    name: "convert",
    setup(esbuild) {
      esbuild.onResolve({ filter: /^/, namespace: INTEROP }, () => ({ external: true }));
      withoutLibraries(esbuild);
      withoutGlobs(esbuild, () => true);
      esbuild.onResolve({ filter: /^/ }, ({ path: specifier, importer, kind: how }) => {
        if (how === "entry-point") return undefined;
        const kind = kindOf(how);
        const path = graph.get(importer)?.find((each) => each.specifier === specifier && each.kind === kind)?.path;
        if (path === undefined) return { external: true };
        const place = IN_TREE + encodeURIComponent(placeOf(path));
        const isRequired = kind === "require" && (MODULE.test(path) || /\.(json|node)$/.test(path));
        if (isRequired || modules.has(path)) return { path: place, external: true };
        if (!MODULE.test(path) && !isAddon(path)) return { path };
        return { path: place, namespace: INTEROP, suffix: kind === "static" && !isAddon(path) ? "?in-order" : "" };
      });
      // esbuild then gives the same names for a CommonJS module as it does in a script. The `import` keeps its turn.
      esbuild.onLoad({ filter: /^/, namespace: INTEROP }, ({ path, suffix }) => ({
        contents: `${suffix && `import ${JSON.stringify(path)};`} module.exports = require(${JSON.stringify(path)});`,
      }));
    },
  };
}

interface Converted {
  readonly path: string;
  readonly text: string;
  readonly map: string;
  readonly exports: readonly string[];
}

/** File by file, esbuild cannot tell that a name which is only passed on is a type's. Node would then refuse it. */
function refuseMissingExports(name: string, converted: ReadonlyMap<string, Converted>): void {
  for (const { path, text } of converted.values()) {
    for (const [, list = "", place = ""] of text.matchAll(
      new RegExp(`^import [\\w$, ]*\\{([^}]*)\\} from "${IN_TREE}(.*)";$`, "gm"),
    )) {
      const target = converted.get(decodeURIComponent(place));
      const names = list.split(",").map((item) => item.trim().split(" ")[0] as string);
      const lacking =
        target && !/^export \*/m.test(target.text) && names.find((each) => each && !target.exports.includes(each));
      if (lacking)
        throw new Failure(
          "BAD_INPUT",
          `cannot bundle ${name}: ${path}: ${lacking} is a type; export it with "export type"`,
        );
    }
  }
}

/** `require` takes a path, and `import` a URL. */
function withRelativePaths(text: string, place: string): string {
  return text.replace(new RegExp(`(require\\()?"${IN_TREE}([^"]*)"`, "g"), (_, call = "", target: string) => {
    const path = `./${relative(`/${dirname(place)}`, `/${decodeURIComponent(target)}`)}`;
    return call + JSON.stringify(call ? path : path.replace(/[%#?\s]/g, encodeURIComponent));
  });
}

/** Returns the tree with these modules converted. One that gets another name leaves a link under its old one. */
export async function convert(
  { name, entry }: CommandSource,
  chosen: ReadonlySet<string>,
  survey: Survey,
  tree: SourceTree,
  { define, ownerOf }: Workplace,
): Promise<SourceTree> {
  const loose = unimported(survey);
  const placeOf = (path: string): string =>
    tree.placeOf(path) +
    (chosen.has(path) ? suffixOf(path, survey.modules.has(path), path !== entry && loose.has(path)) : "");
  const converted = new Map<string, Converted>();
  for (const format of ["esm", "cjs"] as const) {
    const paths = [...chosen].filter((path) => survey.modules.has(path) === (format === "esm"));
    if (paths.length === 0) continue;
    // The output names its sources from here, which is the same wherever the project lies.
    const absWorkingDir = dirname(entry);
    const { outputFiles, metafile } = await build(name, {
      ...FORMATS[format](define),
      ...WITH_MAP,
      format,
      absWorkingDir,
      entryPoints: paths.map((path, i) => ({ in: path, out: `${i}` })),
      plugins: [plugin(survey, placeOf)],
      tsconfigRaw: undefined,
      jsx: "automatic",
      supported: {},
      minify: false,
      treeShaking: false,
      ignoreAnnotations: true,
    });
    const texts = new Map(outputFiles.map(({ path, text }) => [path, text]));
    for (const [i, path] of paths.entries()) {
      const { exports = [] } = metafile.outputs[relative(absWorkingDir, `/${i}.js`)] ?? {};
      converted.set(placeOf(path), {
        path,
        exports,
        text: `${texts.get(`/${i}.js`)}`,
        map: `${texts.get(`/${i}.js.map`)}`,
      });
    }
  }
  refuseMissingExports(name, converted);
  const files = new Map(tree.files.map((file): [string, GeneratedFile] => [file.name, file]));
  for (const [place, { path, text, map }] of converted) {
    const made: GeneratedFile[] = [
      { name: tree.placeOf(path), target: basename(place) },
      { name: place, text: withRelativePaths(text, place) },
      { name: `${MAPS_FOLDER}/${place}`, text: portableMap(map, ownerOf) },
    ];
    for (const file of made) files.set(file.name, file);
  }
  return { files: [...files.values()], placeOf };
}
