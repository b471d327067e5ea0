/** The build mode `source`: the TypeScript itself goes under `/src`, and Node strips its types at each start. */
import { dirname, extname, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { Failure } from "../../base/failure.ts";
import { librariesOf } from "../added/native.ts";
import { type NeededFiles, neededFiles } from "../added/needed-files.ts";
import { survey } from "../added/survey.ts";
import type { Workplace } from "../added/workplace.ts";
import { isOwnCommand } from "../commands.ts";
import type { Library } from "../contents/shared-libraries.ts";
import { ownFile } from "../package-root.ts";
import { hostRuntime } from "../runtime/host.ts";
import type { PlacedCommand } from "../selection/groups.ts";
import { runTool } from "../tool.ts";
import { ADDED_ENTRIES, INTERPRETER_LINE, MAIN } from "./dispatcher.ts";
import { bundle, type Graph, importOf, type Sources } from "./esbuild.ts";
import type { GeneratedFile } from "./generated.ts";
import { cachedOwnCode } from "./own-code-cache.ts";
import { isRelative, sourceTree } from "./source-tree.ts";

/** Type stripping keeps every import that is not marked as a type's, and knows no tsconfig. */
const AS_NODE = { tsconfigRaw: { compilerOptions: { verbatimModuleSyntax: true } } };

export interface SourceFiles {
  readonly files: readonly GeneratedFile[];
  readonly graph: Graph;
  readonly libraries: readonly Library[];
  readonly warnings: readonly string[];
}

/** A bundler guesses at extensions. Node does not. */
function checkImports(graph: Graph): void {
  for (const [file, imports] of graph) {
    for (const { specifier, path, kind } of imports) {
      if (kind === "require" || !isRelative(specifier) || resolve(dirname(file), specifier) === path) continue;
      const remedy = `write ${relative(dirname(file), path).replace(/^(?!\.\.\/)/, "./")}`;
      throw new Failure("BAD_INPUT", `${file}: in the build mode source, Node will not find ${specifier}; ${remedy}`);
    }
  }
}

/** Node runs only the TypeScript that it can strip, and no JSX. */
async function checkSyntax(modules: readonly string[]): Promise<void> {
  const jsx = modules.find((path) => /\.[jt]sx$/.test(path));
  const typed = modules.filter((path) => /\.[cm]?ts$/.test(path));
  if (jsx) throw new Failure("BAD_INPUT", `${jsx}: in the build mode source, Node cannot run JSX`);
  if (typed.length === 0) return;
  const { executable, env } = await hostRuntime();
  const script = fileURLToPath(new URL(`strippable${extname(import.meta.url)}`, import.meta.url));
  const problem = (await runTool(executable, [script, ...typed], { env })).trim();
  if (problem) throw new Failure("BAD_INPUT", `cannot use the build mode source: ${problem}`);
}

function launcher(command: PlacedCommand, placeOf: (path: string) => string): string {
  const { name, path, entry, isProgram } = command;
  const pathTo = (file: string): string =>
    JSON.stringify(`./${relative(dirname(`/${path}`), `/src/${placeOf(file)}`)}`);
  if (isProgram) return `process.argv[1] = require.resolve(${pathTo(entry)});\nrequire("node:module").runMain();\n`;
  const load = `() => import(${pathTo(entry)})`;
  const row = isOwnCommand(command)
    ? `{ load: ${load} }`
    : `require(${pathTo(ownFile(ADDED_ENTRIES))}).commandEntry(name, ${load})`;
  return `const name = ${JSON.stringify(name)};\nimport(${pathTo(ownFile(MAIN))}).then(({ main }) => main(new Map([[name, ${row}]]), name));\n`;
}

async function ownSources(modules: readonly string[]): Promise<Sources> {
  const { graph, entryImports } = await bundle("the commands", [modules.map((path) => importOf(path)).join(";")], {
    format: "esm",
    ...AS_NODE,
  });
  return { graph, entryImports };
}

async function usersFiles(command: PlacedCommand, workplace: Workplace): Promise<NeededFiles> {
  const flag = (["alias", "define"] as const).find((key) => Object.keys(workplace[key] ?? {}).length > 0);
  if (flag)
    throw new Failure(
      "USAGE",
      `--${flag} does not go with the build mode source, which leaves ${command.name} as it is`,
    );
  return neededFiles(command, await survey(command, workplace, [], AS_NODE), workplace, AS_NODE);
}

export async function compileSources(commands: readonly PlacedCommand[], workplace: Workplace): Promise<SourceFiles> {
  const added = commands.filter((command) => !isOwnCommand(command));
  const theirs = await Promise.all(added.map((command) => usersFiles(command, workplace)));
  await checkSyntax(theirs.flatMap((each) => [...each.survey.graph.keys()]));
  const uses = theirs.flatMap((each) => each.survey.libraries);
  const ours = [
    ...[MAIN, ...(added.length > 0 ? [ADDED_ENTRIES] : [])].map(ownFile),
    ...commands.filter(isOwnCommand).map(({ entry }) => entry),
    ...new Set(uses.map(({ path }) => path).sort()),
  ];
  const graph = new Map((await cachedOwnCode(["sources", ours], () => ownSources(ours))).graph);
  for (const [path, imports] of theirs.flatMap((each) => [...each.graph]))
    graph.set(path, [...(graph.get(path) ?? []), ...imports]);
  for (const { importer, ...use } of uses) graph.set(importer, [...(graph.get(importer) ?? []), use]);
  checkImports(graph);
  const tree = sourceTree(graph, workplace.ownerOf);
  const native = await librariesOf(
    "the commands",
    theirs.flatMap(({ compiled }) => compiled),
    tree,
    workplace,
  );
  const launchers = commands.map((command) => ({
    name: command.path,
    text: INTERPRETER_LINE + launcher(command, tree.placeOf),
    isExecutable: true,
  }));
  return {
    files: [
      ...[...tree.files, ...native.files].map((generated) => ({ ...generated, name: `src/${generated.name}` })),
      ...launchers,
    ],
    graph,
    libraries: native.libraries,
    warnings: theirs.flatMap(({ warnings }) => warnings),
  };
}
