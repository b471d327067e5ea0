/**
 * The code inside the executable, in pieces that are loaded on demand. Ours is split wherever commands stop sharing it.
 * Users' code goes beside it, as data.
 */
import { relative } from "node:path";
import type { BuildOptions, Plugin } from "esbuild";
import { FIRST_PIECE, PIECE_PREFIX } from "../../lib/command/piece-format.ts";
import type { AddedPart } from "../added/part.ts";
import { isOwnCommand } from "../commands.ts";
import { ownFile, PACKAGE_ROOT } from "../package-root.ts";
import type { PlacedCommand } from "../selection/groups.ts";
import type { Sizes } from "./costs.ts";
import { addedPrelude, addedRow, dispatcher, type Row, wantedLibraries } from "./dispatcher.ts";
import { type Bundle, type Bundled, bundle, type Graph, type Sources } from "./esbuild.ts";
import type { Code, Piece } from "./generated.ts";
import { cachedOwnCode } from "./own-code-cache.ts";
import { chunkAsCommonJs } from "./split-chunks.ts";

const LOADER = "lib/command/pieces.ts";
const IN_PIECE = "const inPiece = (name) => ({ load: async () => require(name) });";
const STORE = addedPrelude(`{
  data: (name) => Buffer.from(require("node:sea").getRawAsset(name)),
  library: (path) => require(\`${PIECE_PREFIX}\${path}\`),
}`);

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
  if (command.build === "bb") return addedRow(command);
  const main = `main: async (args) => (await import("./lib/node/run-script.ts")).runScript(${path}, args)`;
  const scheme = `openScheme: async (...args) => (await import("./lib/added/scheme.ts")).openApart(${name}, ...args)`;
  return [command.name, isOwnCommand(command) || command.isProgram ? `{ ${main} }` : `{ ${main}, ${scheme} }`];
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
      isLibrary: bytesOfPackages(sizes) > script.length / 2,
    }));
    return partOf(bundled, pieces);
  });
}

function partOf({ bundles, chunks, ...rest }: Bundled, pieces: readonly Piece[]): Part {
  return { ...rest, pieces, sizes: new Map([...bundles, ...chunks].flatMap(({ sizes }) => [...sizes])) };
}

/** `added` is what the user's commands in the mode `bb` were made into. */
export async function executableCode(
  commands: readonly PlacedCommand[],
  added: readonly AddedPart[],
): Promise<ExecutableCode> {
  const answered = withNode(commands);
  const ours: Row[] = [
    [FIRST_PIECE, `${IN_PIECE}\n${added.length > 0 ? STORE : ""}${dispatcher(answered.map(rowOf))}`],
    ...answered
      .filter(isBuiltIn)
      .map((each): Row => [pieceOf(each), `export { default } from ${JSON.stringify(each.entry)};`]),
    ...wantedLibraries(added).map(
      (file): Row => [PIECE_PREFIX + file, `export * from ${JSON.stringify(`./${file}`)};`],
    ),
  ];
  const hasLoader = commands.some(({ name }) => /^(pxe|esxi)?boot$/.test(name));
  const [loader, own] = await Promise.all([
    cachedOwnCode(LOADER, () => bundle("the commands", [`import "./${LOADER}";`])),
    ownPart(ours, hasLoader),
  ]);
  const parts = [partOf(loader, []), own];
  return {
    code: {
      script: (loader.bundles[0] as Bundle).script,
      pieces: own.pieces,
      data: new Map(added.flatMap(({ data }) => [...data])),
    },
    sizes: new Map(parts.flatMap(({ sizes }) => [...sizes])),
    graph: new Map(parts.flatMap(({ graph }) => [...graph])),
    warnings: parts.flatMap(({ warnings }) => warnings),
  };
}
