/** Code given as text: `node -e`, `node -p` and standard input. */
import { builtinModules, createRequire, registerHooks } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Script } from "node:vm";
import { compileScript, importFrom } from "./run-script.ts";

/** As in Node, `require` and the built-in modules are there without being asked for. */
function addGlobals(require: NodeJS.Require): void {
  const module = { exports: {} };
  Object.assign(globalThis, { require, module, exports: module.exports });
  for (const name of builtinModules.filter((builtIn) => /^[a-z]\w*$/.test(builtIn) && !(builtIn in globalThis))) {
    const set = (value: unknown): unknown => Object.defineProperty(globalThis, name, { value, writable: true });
    Object.defineProperty(globalThis, name, { configurable: true, get: () => require(name), set });
  }
}

export function requireFromHere(): NodeJS.Require {
  return createRequire(join(process.cwd(), "[eval]"));
}

export function importFromHere(name: string): Promise<unknown> {
  return importFrom(join(process.cwd(), "[eval]"), name);
}

/** Node's loader is handed the code as a file in the working directory, so that its imports resolve from there. */
function importAsModule(source: string, filename: string): void {
  const url = pathToFileURL(filename).href;
  registerHooks({
    resolve: (specifier, context, next) => (specifier === url ? { url, shortCircuit: true } : next(specifier, context)),
    load: (wanted, context, next) =>
      wanted === url ? { format: "module", source, shortCircuit: true } : next(wanted, context),
  });
  importFrom(filename, url);
}

export function evaluate(code: string, prints: boolean): void {
  const filename = join(process.cwd(), "[eval]");
  addGlobals(requireFromHere());
  let script: Script;
  try {
    script = compileScript(code, filename);
  } catch (error) {
    if (prints) throw error;
    // It is an ES module, or else has a mistake that this reports too.
    importAsModule(code, filename);
    return;
  }
  const value = script.runInThisContext();
  if (prints) console.log(value);
}
