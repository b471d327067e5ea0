/** Users' code as one minified script, which is smaller and starts faster than its files would. */
import { recipeName, type Script } from "../../lib/added/format.ts";
import { type Bundle, bundle, importOf } from "../bundle/esbuild.ts";
import type { CommandSource } from "../commands.ts";
import type { AddedPart } from "./part.ts";
import { usersOptions } from "./resolution.ts";
import { portableMap, WITH_MAP } from "./source-maps.ts";
import { type Survey, sourceOf } from "./survey.ts";
import type { Workplace } from "./workplace.ts";

/** Node prints the line that threw an uncaught error, which must not be the whole script. */
const LINE_LIMIT = 200;

export type Surveyed = readonly [command: CommandSource, survey: Survey];

/** A script is strict as a whole or not at all, and old CommonJS breaks in strict mode. */
function isStrict({ graph, modules }: Survey): boolean {
  return [...graph.keys()].every(
    (path) => modules.has(path) || path.endsWith(".json") || /["']use strict["']/.test(sourceOf(path)),
  );
}

function entryOf(commands: readonly CommandSource[]): string {
  const program = commands.find(({ isProgram }) => isProgram);
  if (program) return importOf(program.entry, "require");
  const rows = commands.map(({ name, entry }) => `[${JSON.stringify(name)}, () => ${importOf(entry)}]`);
  return `module.exports = new Map([${rows}]);`;
}

/** Takes one ordinary program, or any number of commands. These share the script, and each evaluates only its modules. */
export async function asScript(group: readonly Surveyed[], workplace: Workplace): Promise<AddedPart> {
  const [commands, surveys] = [group.map(([command]) => command), group.map(([, survey]) => survey)];
  const names = commands.map(({ name }) => name);
  const { seen: _, ...options } = usersOptions(
    commands[0] as CommandSource,
    workplace,
    surveys.flatMap(({ missing }) => missing),
  );
  const { bundles, graph, warnings } = await bundle(names.join(", "), [entryOf(commands)], {
    ...options,
    ...WITH_MAP,
    keepNames: true,
    lineLimit: LINE_LIMIT,
    banner: { js: surveys.every(isStrict) ? '"use strict";' : "" },
  });
  const { script, map = "", sizes } = bundles[0] as Bundle;
  const recipe: Script = { script: `script:${names[0]}`, map: `map:${names[0]}` };
  const texts = [
    ...names.map((name) => [recipeName(name), JSON.stringify(recipe)] as const),
    [recipe.script, script] as const,
    [recipe.map, portableMap(map, workplace.ownerOf)] as const,
  ];
  return {
    data: new Map(texts.map(([name, text]) => [name, Buffer.from(text)])),
    surveys: new Map(group.map(([{ name }, survey]) => [name, survey])),
    sizes,
    carried: [],
    files: [],
    inputs: [...graph.keys()],
    libraries: [],
    warnings,
  };
}
