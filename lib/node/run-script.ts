/** Runs JavaScript in this process as `node` would. */
import { existsSync } from "node:fs";
import Module from "node:module";
import { dirname, join, resolve } from "node:path";
import { constants, Script } from "node:vm";

/** Programs start more of Node through `process.execPath`, and the executable is that only under this name. */
export function poseAsNode(argv: readonly string[]): void {
  const node = join(dirname(process.execPath), "node");
  if (existsSync(node)) process.execPath = node;
  // Those of the executable would be handed on by `fork`.
  process.execArgv = [];
  process.argv = [process.execPath, ...argv];
}

/** A script in which `import()` works. In the executable's own code it does not. */
export function compileScript(code: string, filename: string): Script {
  return new Script(code, { filename, importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER });
}

/** Hands a module to Node's own loader, as if the file `importer` had asked for it. */
export function importFrom(importer: string, specifier: string): Promise<unknown> {
  return compileScript(`import(${JSON.stringify(specifier)})`, importer).runInThisContext();
}

/** Starts a CommonJS, ES or TypeScript module as the main one. The process ends when it has nothing left to do. */
export function runScript(path: string, args: readonly string[]): void {
  poseAsNode([resolve(path), ...args]);
  // Outside any promise, so that what it throws is an uncaught exception.
  setImmediate(() => Module.runMain());
}
