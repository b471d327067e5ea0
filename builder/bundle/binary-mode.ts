/** The build mode `binary`: each command is a script of its own, which needs only `node` of the executable. */
import { isUtf8 } from "node:buffer";
import type { AddedPart } from "../added/part.ts";
import type { PlacedCommand } from "../selection/groups.ts";
import type { Sizes } from "./costs.ts";
import { addedPrelude, addedRow, dispatcher, INTERPRETER_LINE, wantedLibraries } from "./dispatcher.ts";
import { type Bundle, type Bundled, bundle, type Graph, importOf } from "./esbuild.ts";
import { cachedOwnCode } from "./own-code-cache.ts";

export interface Scripts {
  /** By the commands' names. */
  readonly texts: ReadonlyMap<string, string>;
  /** Of our own code in each. */
  readonly sizes: readonly Sizes[];
  readonly graph: Graph;
}

/** The script's first lines declare `addedData`. */
function launcher(command: PlacedCommand, parts: readonly AddedPart[]): string {
  const libraries = wantedLibraries(parts).map((path) => `${JSON.stringify(path)}: () => require("./${path}")`);
  const store = `{ data: (name) => Buffer.from(...addedData[name]), library: (path) => ({ ${libraries} })[path]() }`;
  return addedPrelude(store) + dispatcher([addedRow(command)], command.name);
}

function declaration(parts: readonly AddedPart[]): string {
  const encoded = parts.flatMap(({ data }) =>
    [...data].map(([name, bytes]) => {
      const encoding = isUtf8(bytes) ? "utf8" : "base64";
      return [name, [bytes.toString(encoding), encoding]];
    }),
  );
  return `const addedData = ${JSON.stringify(Object.fromEntries(encoded))};\n`;
}

/** `added` has what each of the user's commands was made into. */
export async function compileScripts(
  commands: readonly PlacedCommand[],
  added: ReadonlyMap<PlacedCommand, readonly AddedPart[]>,
): Promise<Scripts> {
  const entries = commands.map((command) => {
    const parts = added.get(command);
    // esbuild turns `import()` into a call that evaluates the module.
    return parts
      ? launcher(command, parts)
      : dispatcher([[command.name, `{ load: () => ${importOf(command.entry)} }`]], command.name);
  });
  const { bundles, graph } = await cachedOwnCode(
    ["scripts", entries],
    (): Promise<Bundled> => bundle("the commands", entries),
  );
  const texts = commands.map((command, i) => {
    const parts = added.get(command);
    const { script } = bundles[i] as Bundle;
    return [command.name, `${INTERPRETER_LINE}"use strict";\n${parts ? declaration(parts) : ""}${script}`] as const;
  });
  return { texts: new Map(texts), sizes: bundles.map(({ sizes }) => sizes), graph };
}
