/** Finds out what a user's command imports, and whether it would still work as one script. */
import { readFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import type { BuildFailure, BuildOptions, Message, Plugin } from "esbuild";
import { Failure } from "../../base/failure.ts";
import { type Bundle, type Bundled, bundle, type Graph, importOf } from "../bundle/esbuild.ts";
import { isInstalled } from "../bundle/owners.ts";
import { isRelative, packageNameOf } from "../bundle/source-tree.ts";
import type { CommandSource } from "../commands.ts";
import { PACKAGE_ROOT } from "../package-root.ts";
import { installedPackage, isOptional } from "../selection/manifest.ts";
import { computesPath, withoutGlobs } from "./computed-paths.ts";
import { isExternal, type Missing, type Seen, type Use, usersOptions } from "./resolution.ts";
import type { Workplace } from "./workplace.ts";

const anyOf = (...patterns: RegExp[]): RegExp => new RegExp(patterns.map(({ source }) => source).join("|"));
/** Code that works out what to load only as it runs. */
const LOADS = anyOf(
  /createRequire|\bimport\.meta\.resolve|(?<![\w$.])require\.resolve\b/,
  /(?<![\w$.])(require|import)\((?!\s{0,200}("[^"\n]*"|'[^'\n]*'|`[^`$]*`)?\s{0,200}[,)])/,
  /[=(,?:] ?require ?[,;)}]|\beval\(["']require/,
);
/** That, and code that asks where it lies. */
const SEEKS = anyOf(
  LOADS,
  /__dirname|__filename|\bimport\.meta(?!\.(main|env|hot)\b)|(?<![\w$.])require\.(main|cache|extensions)\b/,
);
const USES_MODULE = /(?<![\w$.])module\.(parent|filename|paths?|require\((?!["']))/;
/** A script would lose `import.meta`, and minifying breaks a function that is sent to a worker as text. */
const NEEDS_LOADER = /__importMeta|worker_threads"\)/;

export interface Survey extends Pick<Bundled, "modules" | "warnings"> {
  /** The modules that it imports, without ours. */
  readonly graph: Graph;
  readonly libraries: Seen["libraries"];
  /** What is not installed, and may never be asked for. */
  readonly missing: readonly Missing[];
  /** Whether it must be carried as files, for Node's own loader. */
  readonly needsFiles: boolean;
}

/** A program's file often has no extension. */
export const MODULE = /\.[cm]?[jt]sx?$|\/[^./]+$/;

export function sourceOf(path: string): string {
  return MODULE.test(path) ? readFileSync(path, "latin1") : "";
}

export function seeksFiles(source: string): boolean {
  return SEEKS.test(source) || USES_MODULE.test(source);
}

/** Whether it may load a package whose name it is given as it runs. */
export function loadsByName(source: string): boolean {
  return LOADS.test(source);
}

/** Whether it looks for files in a way that no longer shows once it is bundled. */
function hidesSeeking(source: string): boolean {
  return USES_MODULE.test(source) || computesPath(source);
}

/** The modules that no import names: the main one, workers, and those that a computed path may lead to. */
export function unimported({ graph }: Survey): Set<string> {
  const imported = new Set([...graph.values()].flatMap((imports) => imports.map(({ path }) => path)));
  return new Set([...graph.keys()].filter((path) => !imported.has(path)));
}

/** An import that is not installed need not fail the build: under Node, it fails only if it is reached. */
function excused({ text, location }: Message, { ownerOf }: Workplace): Missing | undefined {
  const [, quoted] = /^Could not resolve (".*")$/.exec(text) ?? [];
  if (!quoted || !location) return undefined;
  const [importer, specifier] = [resolve(PACKAGE_ROOT, location.file), JSON.parse(quoted) as string];
  const { manifest } = ownerOf(importer);
  const name = packageNameOf(specifier) ?? "";
  const isBroken = Object.hasOwn(manifest.dependencies ?? {}, name) && !installedPackage(name, dirname(importer));
  return isOptional(manifest, name) || (isInstalled(importer) && !isBroken) ? { importer, specifier } : undefined;
}

/** Whether it runs as soon as its module does. A `require` is taken to if it stands on a plain line with no indent. */
function isEager({ importer, specifier, kind }: Use): boolean {
  if (kind !== "require") return kind === "static";
  const calls = [`require("${specifier}")`, `require('${specifier}')`];
  const isPlain = (line: string): boolean =>
    /^\w/.test(line) && !/=>|[?&|]|\b(function|try|if|else|case|return)\b/.test(line);
  return sourceOf(importer)
    .split("\n")
    .some((line) => calls.some((call) => line.includes(call)) && isPlain(line));
}

/** A missing import that the command reaches as it starts is sure to fail. */
function refuseSureFailure(
  { name, entry }: CommandSource,
  graph: Graph,
  leftOut: readonly Use[],
  workplace: Workplace,
): void {
  const missing = leftOut.filter((use) => !isExternal(use.specifier, workplace) && isEager(use));
  if (missing.length === 0) return;
  const reached = new Set([entry]);
  for (const importer of reached) {
    for (const each of graph.get(importer) ?? []) if (isEager({ ...each, importer })) reached.add(each.path);
  }
  const { importer, specifier } = missing.find((use) => reached.has(use.importer)) ?? {};
  if (importer === undefined || specifier === undefined) return;
  const remedy = isRelative(specifier) ? "" : "; install it, or give --alias or --external";
  const user = workplace.ownerOf(importer).manifest.name ?? name;
  throw new Failure(
    "BAD_INPUT",
    `cannot bundle ${name}: ${importer}: ${user} needs ${specifier}, which was not found${remedy}`,
  );
}

/** `roots` are more modules to start from, such as those of workers. */
export async function survey(
  command: CommandSource,
  workplace: Workplace,
  roots: readonly string[] = [],
  more: BuildOptions = {},
): Promise<Survey> {
  const entry = [command.entry, ...roots].map((path) => importOf(path)).join(";");
  const missing: Missing[] = [];
  const plugins: Plugin[] = [];
  // A script is tried first. Each failure that Node would not have is excused, and it is tried again.
  for (let format: "cjs" | "esm" = "cjs"; ; ) {
    const { seen, ...options } = usersOptions(command, workplace, missing);
    let bundled: Bundled;
    try {
      bundled = await bundle(command.name, [entry], {
        ...options,
        ...more,
        format,
        plugins: [...(options.plugins ?? []), ...plugins],
        legalComments: "none",
        define: { "import.meta": "__importMeta", ...workplace.define },
        logOverride: {
          "require-resolve-not-external": "silent",
          "direct-eval": "silent",
          "empty-glob": "silent",
        },
      });
    } catch (error) {
      const { errors = [] }: Partial<BuildFailure> = Object(Object(error).cause);
      const isNew = (found: Missing | undefined): found is Missing =>
        found !== undefined &&
        !missing.some((each) => each.importer === found.importer && each.specifier === found.specifier);
      const found = errors.map((message) => excused(message, workplace)).filter(isNew);
      if (format === "cjs" && errors.some(({ text }) => text.startsWith("Top-level await"))) format = "esm";
      else if (found.length === 0 && plugins.length > 0) throw error;
      else if (found.length === 0)
        plugins.push({ name: "no-globs", setup: (build) => withoutGlobs(build, isInstalled) });
      missing.push(...found);
      continue;
    }
    const { graph, modules, warnings, importsLater } = bundled;
    refuseSureFailure(command, graph, seen.leftOut, workplace);
    const { script } = bundled.bundles[0] as Bundle;
    // In a script an import becomes a `require`, which finds other files and fails with another code.
    const needsLoader = format === "esm" || importsLater || seen.leftOut.some(({ kind }) => kind !== "require");
    const needsFiles =
      needsLoader ||
      SEEKS.test(script) ||
      NEEDS_LOADER.test(script) ||
      [...graph.keys()].some((path) => path.endsWith(".node") || hidesSeeking(sourceOf(path)));
    return { graph, modules, warnings, missing, needsFiles, libraries: seen.libraries };
  }
}
