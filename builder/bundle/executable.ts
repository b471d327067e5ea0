/**
 * The code inside the executable, in pieces that are loaded on demand. Ours is split wherever commands stop sharing it.
 * Users' commands stay in one piece, where their modules keep their order of evaluation and their live bindings.
 */
import { relative, resolve } from "node:path";
import type { BuildOptions, Plugin } from "esbuild";
import { FIRST_PIECE, PIECE_PREFIX } from "../../lib/command/piece-format.ts";
import { isOwnCommand } from "../commands.ts";
import { exportedSources, isOwnLibrary, ownFile, PACKAGE_ROOT } from "../package-root.ts";
import type { PlacedCommand } from "../selection/groups.ts";
import type { Sizes } from "./costs.ts";
import { dispatcher, type Row, tableOf } from "./dispatcher.ts";
import { type Bundle, type Bundled, bundle, type Graph, type Sources } from "./esbuild.ts";
import type { Code, Piece } from "./generated.ts";
import { cachedOwnCode } from "./own-code-cache.ts";
import { chunkAsCommonJs } from "./split-chunks.ts";

const LOADER = "lib/command/pieces.ts";
const ADDED = `${PIECE_PREFIX}added`;
const IN_PIECE = "const inPiece = (name) => ({ load: async () => require(name) });";

interface Part extends Sources {
  readonly pieces: readonly Piece[];
  readonly sizes: Sizes;
  readonly warnings: readonly string[];
}

interface ExecutableCode {
  readonly code: Code;
  readonly sizes: Sizes;
  readonly graph: Graph;
  readonly warnings: readonly string[];
}

function isBuiltIn(command: PlacedCommand): boolean {
  return command.build === "bb" && isOwnCommand(command);
}

function pieceOf({ name }: PlacedCommand): string {
  return `${PIECE_PREFIX}command/${name}`;
}

/** Leaves our libraries out, so that there is one copy of their state and classes, and notes which were wanted. */
function withoutLibraries(wanted: Set<string>): Plugin {
  const exported = new Map(exportedSources().map(([subpath, source]) => [`mkinitramfs${subpath.slice(1)}`, source]));
  return {
    name: "without-libraries",
    setup({ onResolve }) {
      onResolve({ filter: /^mkinitramfs\/|\.ts$/ }, ({ path, resolveDir }) => {
        const source = exported.get(path);
        const found = source ? ownFile(source) : resolve(resolveDir, path);
        if (!isOwnLibrary(found)) return undefined;
        const file = relative(PACKAGE_ROOT, found);
        wanted.add(file);
        return { path: PIECE_PREFIX + file, external: true };
      });
    },
  };
}

/**
 * The executable answers to every command, as the shell starts copies of itself by name. For one that is a script it
 * runs that script, and it has the `node` that their first lines ask for.
 */
function withNode(commands: readonly PlacedCommand[]): readonly PlacedCommand[] {
  if (commands.every(({ build }) => build === "bb")) return commands;
  const node = { name: "node", entry: ownFile("cmds/core/node.ts"), build: "bb", path: "bbin/node" } as const;
  return [...new Map([...commands, node].map((command) => [command.name, command])).values()];
}

/** Built-in commands share one function, as each of its own would have to be read at every start. */
function rowOf(command: PlacedCommand): Row {
  const [name, path, piece] = [command.name, `/${command.path}`, pieceOf(command)].map((text) => JSON.stringify(text));
  if (isBuiltIn(command)) return [command.name, `inPiece(${piece})`];
  if (command.build !== "bb")
    return [
      command.name,
      `{ main: async (args) => (await import("./lib/node/run-script.ts")).runScript(${path}, args) }`,
    ];
  if (command.isProgram) return [command.name, `{ main: (args) => require(${piece}).main(args) }`];
  return [command.name, `{ load: () => require("${ADDED}").get(${name}).load() }`];
}

/** Init imports the plan and the menu only if the image has a boot loader. Otherwise they would be 2 MB of dead weight. */
const WITHOUT_LOADER: Plugin = {
  name: "without-loader",
  setup({ onLoad }) {
    onLoad({ filter: /\/lib\/boot\/(machine-plan|menu\/boot-menu)\.ts$/ }, () => ({ contents: "export {};" }));
  },
};

function bytesOfPackages(sizes: Bundle["sizes"]): number {
  const isPackage = (file: string): boolean => /(^|\/)node_modules\/|^\.\.\//.test(relative(PACKAGE_ROOT, file));
  return [...sizes].reduce((sum, [file, size]) => sum + (isPackage(file) ? size : 0), 0);
}

/** Our own code, from `entries` by their pieces' names. It is cached apart, as users seldom change it. */
function ownPart(entries: readonly Row[], hasLoader: boolean): Promise<Part> {
  return cachedOwnCode(["pieces", entries, hasLoader], async () => {
    const plugins = hasLoader ? [] : [WITHOUT_LOADER];
    const options: BuildOptions = {
      format: "esm",
      splitting: true,
      supported: {},
      external: [`${PIECE_PREFIX}*`],
      plugins,
    };
    const bundled = await bundle(
      "the commands",
      entries.map(([, text]) => text),
      options,
    );
    const all = [...bundled.bundles, ...bundled.chunks];
    // Chunks are numbered, because the names that esbuild gives them depend on where the sources lie.
    const nameOf = (i: number): string => entries[i]?.[0] ?? PIECE_PREFIX + i;
    const names = new Map(all.map(({ fileName }, i) => [`./${fileName}`, nameOf(i)]));
    const pieces = all.map(({ script, sizes }, i) => ({
      name: nameOf(i),
      code: chunkAsCommonJs(script, names),
      isEager: true,
      isLibrary: bytesOfPackages(sizes) > script.length / 2,
    }));
    return partOf(bundled, pieces);
  });
}

function partOf({ bundles, chunks, ...rest }: Bundled, pieces: readonly Piece[]): Part {
  return { ...rest, pieces, sizes: new Map([...bundles, ...chunks].flatMap(({ sizes }) => [...sizes])) };
}

/** `entryOf` gives the text of a command's `CommandEntry`. */
export async function executableCode(
  commands: readonly PlacedCommand[],
  entryOf: (command: PlacedCommand) => string,
): Promise<ExecutableCode> {
  const theirs = commands.filter((command) => command.build === "bb" && !isBuiltIn(command));
  const defined = theirs.filter(({ isProgram }) => !isProgram).map((each): Row => [each.name, entryOf(each)]);
  const values: Row[] = [
    ...(defined.length > 0 ? [[ADDED, tableOf(defined)] as const] : []),
    ...theirs.filter(({ isProgram }) => isProgram).map((each): Row => [pieceOf(each), entryOf(each)]),
  ];
  const wanted = new Set<string>();
  const [added, loader] = await Promise.all([
    bundle(
      "the commands",
      values.map(([, value]) => `module.exports = ${value};`),
      { plugins: [withoutLibraries(wanted)] },
    ),
    cachedOwnCode(LOADER, () => bundle("the commands", [`import "./${LOADER}";`])),
  ]);
  const answered = withNode(commands);
  const ours: Row[] = [
    [FIRST_PIECE, `${IN_PIECE}\n${dispatcher(answered.map(rowOf))}`],
    ...answered
      .filter(isBuiltIn)
      .map((each): Row => [pieceOf(each), `export { default } from ${JSON.stringify(each.entry)};`]),
    ...[...wanted].sort().map((file): Row => [PIECE_PREFIX + file, `export * from ${JSON.stringify(`./${file}`)};`]),
  ];
  const addedPieces = values.map(([name], i) => ({ name, code: (added.bundles[i] as Bundle).script, isEager: false }));
  const hasLoader = commands.some(({ name }) => /^(pxe|esxi)?boot$/.test(name));
  const parts = [partOf(loader, []), partOf(added, addedPieces), await ownPart(ours, hasLoader)];
  return {
    code: { script: (loader.bundles[0] as Bundle).script, pieces: parts.flatMap(({ pieces }) => pieces) },
    sizes: new Map(parts.flatMap(({ sizes }) => [...sizes])),
    graph: new Map(parts.flatMap(({ graph }) => [...graph])),
    warnings: parts.flatMap(({ warnings }) => warnings),
  };
}
