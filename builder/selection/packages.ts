/** The commands that a user's file or directory holds. */
import { existsSync, readFileSync, realpathSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { Failure, failureOf } from "../../base/failure.ts";
import type { CommandSource } from "../commands.ts";
import { type Manifest, readManifest } from "./manifest.ts";

export const EXTENSIONS = [".ts", ".mts", ".js", ".mjs", ".cts", ".cjs", ".tsx", ".jsx"];
const SOURCE = /\.[cm]?[jt]sx?$/;
const NOT_A_COMMAND = /\.(test|spec|d)\.[cm]?[jt]sx?$/;
const OUR_MODULES = /["']mkinitramfs\/(command|fetch)["']/;
const DEFAULT_EXPORT = /\bexport\s+default\b|\bexport\s*\{[^}]*\bdefault\b/;
const COMMONJS_EXPORT = /\bmodule\.exports\s*=|\bexports\.default\s*=/;
const CONDITIONS = [".", "node", "import", "default", "require"];

function isFile(path: string): boolean {
  return existsSync(path) && statSync(path).isFile();
}

function exportedPath(exports: unknown): string | undefined {
  if (typeof exports !== "object" || exports === null) return typeof exports === "string" ? exports : undefined;
  const choices = Array.isArray(exports) ? exports : CONDITIONS.map((key) => (exports as Record<string, unknown>)[key]);
  return choices.map(exportedPath).find(Boolean);
}

/** `stems` are paths that may lack their extension or their `index`. */
function findModule(directory: string, stems: readonly string[]): string | undefined {
  const endings = ["", ...EXTENSIONS, ...EXTENSIONS.map((extension) => `/index${extension}`)];
  return stems.flatMap((stem) => endings.map((ending) => join(directory, stem + ending))).find(isFile);
}

function mainModule(directory: string, manifest: Manifest | undefined): string | undefined {
  const declared = exportedPath(manifest?.exports) ?? manifest?.main;
  return findModule(directory, [...(declared ? [declared] : []), "index", "main", "src/index"]);
}

/** A module with a default export is taken for a `defineCommand`, and any other for an ordinary program. */
function commandInFile(name: string, path: string): CommandSource {
  const text = readFileSync(path, "latin1");
  if (text.startsWith("\x7fELF") || /^#!(?!.*(node|tsx|bun|deno))/.test(text)) {
    throw new Failure("BAD_INPUT", `${path} is not JavaScript or TypeScript; add other programs with --files`);
  }
  const isOurs = OUR_MODULES.test(text);
  const hasExport = DEFAULT_EXPORT.test(text) || (isOurs && COMMONJS_EXPORT.test(text));
  if (isOurs && !hasExport) {
    throw new Failure("BAD_INPUT", `${path} has no default export; write: export default defineCommand({ ... })`);
  }
  return { name, entry: realpathSync(path), isProgram: !isOurs && (!hasExport || text.startsWith("#!")) };
}

function commandsInDirectory(directory: string): CommandSource[] {
  const manifest = readManifest(directory);
  const name = basename(manifest?.name ?? directory);
  const main = mainModule(directory, manifest);
  const packageRoot = manifest && directory;
  const bins = Object.entries(typeof manifest?.bin === "string" ? { [name]: manifest.bin } : (manifest?.bin ?? {}));
  if (bins.length > 0 && !(main && OUR_MODULES.test(readFileSync(main, "latin1")))) {
    return bins.map(([binName, path]) => {
      const entry = findModule(directory, [`${path}`]);
      if (!entry) throw new Failure("BAD_INPUT", `${directory}: its bin, ${path}, does not exist; build it first`);
      const command = commandInFile(basename(binName), entry);
      return { ...command, isProgram: !OUR_MODULES.test(readFileSync(entry, "latin1")), packageRoot };
    });
  }
  const command = main === undefined ? undefined : commandInFile(name, main);
  const isLibrary =
    command &&
    manifest &&
    !JSON.stringify(manifest).includes('"mkinitramfs"') &&
    !OUR_MODULES.test(readFileSync(command.entry, "latin1")) &&
    directory.includes("/node_modules/");
  if (command && !isLibrary) return [{ ...command, packageRoot }];
  throw new Failure("BAD_INPUT", `${directory} holds no command: it needs a bin, or a module that uses defineCommand`);
}

export function commandsAt(path: string): CommandSource[] {
  try {
    if (statSync(path).isDirectory()) return commandsInDirectory(realpathSync(path));
    return [commandInFile(basename(path).replace(SOURCE, ""), path)];
  } catch (error) {
    throw error instanceof Failure ? error : failureOf(`cannot read the command ${path}`, error);
  }
}

/** Whether a glob that matches this means it: tests, notes and folders of data lie beside commands. */
export function looksLikeCommand(path: string): boolean {
  if (isFile(path)) return SOURCE.test(path) && !NOT_A_COMMAND.test(path);
  return isFile(join(path, "package.json")) || mainModule(path, undefined) !== undefined;
}
