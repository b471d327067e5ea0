/** The one way in which we call esbuild. */
import { createRequire, isBuiltin } from "node:module";
import { basename, resolve } from "node:path";
import type { BuildFailure, BuildOptions, BuildResult, ImportKind, Message, Metafile, Plugin } from "esbuild";
import { Failure } from "../../base/failure.ts";
import { exportedSources, ownFile, PACKAGE_ROOT } from "../package-root.ts";
import { RUNTIME_VERSION } from "../runtime/download.ts";

export interface Import {
  /** As it was written. */
  readonly specifier: string;
  readonly path: string;
  /** `named` is for what is only thought to be needed, as a string has its name. */
  readonly kind: "static" | "dynamic" | "require" | "named";
}

/** The imports of every file that was read, by its absolute path. */
export type Graph = ReadonlyMap<string, readonly Import[]>;

export interface Bundle {
  /** What other bundles import it as. */
  readonly fileName: string;
  readonly script: string;
  /** Its source map, if one was asked for. */
  readonly map?: string;
  /** How many bytes of the script each file became. */
  readonly sizes: ReadonlyMap<string, number>;
}

/** What was read to make some code. */
export interface Sources {
  readonly graph: Graph;
  /** What the generated entries import. */
  readonly entryImports: readonly Import[];
}

export interface Bundled extends Sources {
  /** One for each entry. */
  readonly bundles: readonly Bundle[];
  /** With `splitting`, what the entries share and what they import on demand. */
  readonly chunks: readonly Bundle[];
  /** The files that are ES modules. */
  readonly modules: ReadonlySet<string>;
  /** Whether an `import()` of something that is not Node's own was left for run time. */
  readonly importsLater: boolean;
  readonly warnings: readonly string[];
}

const GENERATED = "generated";
/** The namespaces of our plug-ins, and what esbuild makes up. */
const NOT_A_FILE = /^(generated|library|\(disabled\)):|^</;
/** esbuild only warns of these, but the bundled code is then sure to throw. */
const FATAL_WARNINGS = [
  "assign-to-constant",
  "call-import-namespace",
  "class-name-will-throw",
  "private-name-will-throw",
];

function isFatal({ id, location }: Message): boolean {
  const { lineText = "", column = 0, length = 0 } = location ?? {};
  // A name that a module lacks may be an optional one, unless it is called or looked into. Columns count bytes.
  if (id === "import-is-undefined") return /^[([.]/.test(Buffer.from(lineText).toString("utf8", column + length));
  return FATAL_WARNINGS.includes(id);
}

function describeMessage({ location, text }: Message, cwd: string): string {
  if (!location || location.file.startsWith(`${GENERATED}:`)) return text;
  if (location.file.startsWith("(define")) return `--define ${location.lineText}: ${text}`;
  return `${resolve(cwd, location.file)}:${location.line}: ${text}`;
}

/** `cwd` is the directory that esbuild worked in. */
export function bundleFailure(what: string, error: unknown, cwd: string): unknown {
  const { errors } = error as Partial<BuildFailure>;
  return errors
    ? new Failure("BAD_INPUT", `${what}: ${errors.map((message) => describeMessage(message, cwd)).join("\n  ")}`, {
        cause: error,
      })
    : error;
}

function plugin(entries: readonly string[]): Plugin {
  return {
    name: "mkinitramfs",
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /^generated:/ }, ({ path }) => ({ namespace: GENERATED, path: path.split(":")[1] }));
      onLoad({ filter: /^/, namespace: GENERATED }, ({ path }) => ({
        contents: entries[Number(path)],
        resolveDir: PACKAGE_ROOT,
      }));
    },
  };
}

const COMMON: BuildOptions = {
  absWorkingDir: PACKAGE_ROOT,
  bundle: true,
  platform: "node",
  target: `node${RUNTIME_VERSION}`,
  format: "cjs",
  // As Node resolves, not as bundlers do.
  conditions: ["module-sync"],
  mainFields: ["main"],
  // An executable's own script can require built-in modules, but not import them.
  supported: { "dynamic-import": false },
  // Ours is not in the published package, and the result must not depend on that.
  tsconfigRaw: {},
  // Minifying is also what removes the sources' paths.
  minify: true,
  outdir: "/",
  logLevel: "silent",
};

type Built = BuildResult<{ metafile: true; write: false }>;

/** `import()` would first start Node's loader of ES modules, which takes as long as bundling a small command. */
export function loadEsbuild(): typeof import("esbuild") {
  return createRequire(import.meta.url)("esbuild");
}

/** Runs esbuild with the options that all our uses share. */
export function build(what: string, options: BuildOptions): Promise<Built> {
  return loadEsbuild()
    .build({ ...COMMON, ...options, metafile: true, write: false })
    .catch((error: unknown) => {
      throw bundleFailure(`cannot bundle ${what}`, error, options.absWorkingDir ?? PACKAGE_ROOT);
    });
}

export function kindOf(kind: ImportKind): Import["kind"] {
  return kind === "require-call" ? "require" : kind === "dynamic-import" ? "dynamic" : "static";
}

/**
 * Bundles each text, as a module in our package's directory, into a script that does not depend on where sources lie.
 */
export async function bundle(what: string, entries: readonly string[], options: BuildOptions = {}): Promise<Bundled> {
  const { outputFiles, metafile, warnings } = await build(what, {
    ...options,
    entryPoints: entries.map((_, i) => ({ in: `${GENERATED}:${i}`, out: `${i}` })),
    alias: Object.fromEntries(
      exportedSources().map(([subpath, source]) => [`mkinitramfs${subpath.slice(1)}`, ownFile(source)]),
    ),
    plugins: [plugin(entries), ...(options.plugins ?? [])],
  });
  // What is split is our own code, in which a module may have been replaced by an empty one.
  const errors = options.splitting ? [] : warnings.filter(isFatal);
  if (errors.length > 0) throw bundleFailure(`cannot bundle ${what}`, { errors }, PACKAGE_ROOT);
  const isFile = (name: string): boolean => name in metafile.inputs && !NOT_A_FILE.test(name);
  const files = <T>(table: Record<string, T>): [string, T][] =>
    Object.entries(table).flatMap(([name, value]) => (isFile(name) ? [[absolute(name), value]] : []));
  const outputs = new Map(Object.entries(metafile.outputs).map(([path, output]) => [basename(path), output]));
  const texts = new Map(outputFiles.map(({ path, text }) => [basename(path), text]));
  const made = new Map(
    [...texts]
      .filter(([fileName]) => fileName.endsWith(".js"))
      .map(([fileName, script]): [string, Bundle] => {
        const sizes = files(outputs.get(fileName)?.inputs ?? {}).map(
          ([file, input]) => [file, input.bytesInOutput] as const,
        );
        return [fileName, { fileName, script, map: texts.get(`${fileName}.map`), sizes: new Map(sizes) }];
      }),
  );
  const bundles = entries.map((_, i) => made.get(`${i}.js`) as Bundle);
  const importsOf = ({ imports }: Metafile["inputs"][string]): Import[] =>
    imports
      .filter(({ path, external }) => !external && isFile(path))
      .map(({ path, original = path, kind }) => ({
        specifier: original,
        path: absolute(path),
        kind: kindOf(kind),
      }));
  return {
    bundles,
    chunks: [...made.values()].filter((each) => !bundles.includes(each)),
    graph: new Map(files(metafile.inputs).map(([file, input]) => [file, importsOf(input)])),
    entryImports: Object.entries(metafile.inputs).flatMap(([name, input]) => (isFile(name) ? [] : importsOf(input))),
    modules: new Set(files(metafile.inputs).flatMap(([file, { format }]) => (format === "esm" ? file : []))),
    importsLater: Object.values(metafile.inputs).some(({ imports }) =>
      imports.some(({ path, kind, external }) => external && kind === "dynamic-import" && !isBuiltin(path)),
    ),
    warnings: warnings.map((message) => describeMessage(message, PACKAGE_ROOT)),
  };
}

/** esbuild names an import that has attributes `PATH with { ... }`. */
function absolute(name: string): string {
  return resolve(PACKAGE_ROOT, name.replace(/ with \{.*\}$/, ""));
}

/** The path has a line of its own, so that its length changes no column in a source map. */
export function importOf(path: string, call: "import" | "require" = "import"): string {
  return `${call}(\n${JSON.stringify(path)}\n)`;
}
