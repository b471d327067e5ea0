/** Evaluates users' code: a command, which is then run, or an ordinary program, which runs itself. */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { compileFunction } from "node:vm";
import { explainError } from "../../base/failure.ts";
import { orElse } from "../../base/or-else.ts";
import { importFrom, poseAsNode, runScript } from "../node/run-script.ts";
import { trustImageRoots } from "../node/trust.ts";
import { type Files, LIBRARY_KEY, MAPS_FOLDER, recipeName, type Script, type Store } from "./format.ts";
import { mapStackTraces } from "./stack-traces.ts";

/** Only a script that names one of these needs Node's TLS, which is slow to load. */
const MAY_CONNECT = /\b(fetch|WebSocket|EventSource|tls|https|http2)\b/;

/** What the script of commands exports. */
type Modules = ReadonlyMap<string, () => Promise<unknown>>;

function recipeOf(name: string, store: Store): Script | Files {
  Object.assign(globalThis, { [Symbol.for(LIBRARY_KEY)]: store.library });
  return JSON.parse(`${store.data(recipeName(name))}`);
}

/** A package that was left out of the script is looked for from here, as Node would. */
function scriptPath(name: string): string {
  return join(dirname(process.execPath), name);
}

function evaluate(name: string, { script, map }: Script, store: Store): unknown {
  const filename = `${scriptPath(name)}.js`;
  mapStackTraces((file) => (file === filename ? { name, map: `${store.data(map)}` } : undefined));
  const module = { exports: {} };
  const text = `${store.data(script)}`;
  if (MAY_CONNECT.test(text)) trustImageRoots();
  const start = compileFunction(text, ["exports", "require", "module"], { filename });
  start(module.exports, createRequire(filename), module);
  return module.exports;
}

/** Returns the path of the main module. */
async function unpacked({ place, entry }: Files, store: Store): Promise<string> {
  const root = typeof place === "string" ? place : await (await import("./unpack.ts")).unpack(place, store);
  mapStackTraces((file) => {
    if (!file.startsWith(`${root}/`)) return undefined;
    const name = file.slice(root.length + 1);
    return { name, map: orElse(undefined, () => readFileSync(join(root, MAPS_FOLDER, name), "utf8")) };
  });
  trustImageRoots();
  return join(root, entry);
}

/** Returns the command's module. */
export async function loadCommand(name: string, store: Store): Promise<unknown> {
  const recipe = recipeOf(name, store);
  if ("script" in recipe) return (evaluate(name, recipe, store) as Modules).get(name)?.();
  return importFrom(process.execPath, pathToFileURL(await unpacked(recipe, store)).href);
}

export async function startProgram(name: string, store: Store, args: readonly string[]): Promise<void> {
  const recipe = recipeOf(name, store);
  if ("script" in recipe) {
    poseAsNode([scriptPath(name), ...args]);
    // Outside any promise, so that what it throws is an uncaught exception.
    setImmediate(evaluate, name, recipe, store);
    return;
  }
  try {
    runScript(await unpacked(recipe, store), args);
  } catch (error) {
    console.error(`${name}: ${explainError(error)}`);
    process.exit(1);
  }
}
