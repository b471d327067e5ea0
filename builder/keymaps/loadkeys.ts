/** Has kbd's `loadkeys` compile a keymap. With `--mktable` it prints the result as C, and opens no console. */
import { mkdirSync, mkdtempSync, symlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { Failure } from "../../base/failure.ts";
import { type Accent, actionOf, type Binding, type Keymap, TABLE, UNICODE_BITS } from "../../lib/keymaps/keymap.ts";
import { findHostProgram } from "../host-programs.ts";
import { runTool } from "../tool.ts";

/** The action of a key that does nothing. */
const HOLE = actionOf("SPECIAL", 0);
const ENTER_KEY = 28;
/** A number, or a character in quotes. The octal escapes have as many digits as the code point needs. */
const CONSTANT = /0x([\da-f]+)|'\\([0-7]+)'|'\\?(.)'/g;

function constantsIn(text: string): number[] {
  return [...text.matchAll(CONSTANT)].map(([, hex, octal, character = ""]) =>
    hex ? Number.parseInt(hex, 16) : octal ? Number.parseInt(octal, 8) : character.charCodeAt(0),
  );
}

function arrayBody(source: string, name: string): string {
  const body = RegExp(`\\b${name}\\[\\w*\\] = \\{(.*?)\\n\\};`, "s").exec(source)?.[1];
  if (body === undefined) throw new Failure("FAILED", `loadkeys printed no ${name}`);
  return body;
}

/** The items of an array of pointers that are not null, with their indexes. */
function pointersIn(source: string, name: string): [index: number, item: string][] {
  const items = arrayBody(source, name).split(",");
  return [...items.map((item) => item.trim()).entries()].filter(([, item]) => item !== "" && item !== "0");
}

/**
 * The C code shows a key that the file does not mention just like one that it turns off. Such holes are kept only for
 * the keys that a whole layout defines, so that a file with a few changes leaves the rest of the keyboard working.
 */
function bindingsIn(source: string): Binding[] {
  const all = pointersIn(source, "key_maps").flatMap(([table, name]) =>
    constantsIn(arrayBody(source, name)).map((value, keycode): Binding => [table, keycode, value ^ UNICODE_BITS]),
  );
  const plain = all.filter(([table, , action]) => table === TABLE.PLAIN && action !== HOLE);
  const defined = new Set(plain.map(([, keycode]) => keycode));
  return all.filter(([, keycode, action]) => action !== HOLE || (defined.has(ENTER_KEY) && defined.has(keycode)));
}

function parseTables(source: string): Keymap {
  const fields = constantsIn(arrayBody(source, "accent_table"));
  const lines = arrayBody(source, "func_buf").trim().split("\n");
  return {
    bindings: bindingsIn(source),
    accents: Array.from({ length: fields.length / 3 }, (_, i) => fields.slice(3 * i, 3 * i + 3) as unknown as Accent),
    strings: pointersIn(source, "func_table").map(([key], i) => [key, constantsIn(lines[i] ?? "")]),
  };
}

export function findLoadkeys(): string {
  return findHostProgram("loadkeys", "kbd");
}

/** loadkeys looks for includes up to two levels above its working directory and a file's, so those are ours too. */
export function deepDirectory(scratch: () => string): string {
  const directory = join(mkdtempSync(join(scratch(), "keymap-")), "a/b");
  mkdirSync(directory, { recursive: true });
  return directory;
}

export async function compileKeymap(path: string, scratch: () => string): Promise<Keymap> {
  const cwd = deepDirectory(scratch);
  // loadkeys hands the path of a compressed file to a shell, unquoted, so the directory gets a harmless name.
  symlinkSync(dirname(path), join(cwd, "source"));
  const args = ["--console=/dev/null", "--unicode", "--mktable", `source/${basename(path)}`];
  return parseTables(await runTool(findLoadkeys(), args, { cwd, env: { ...process.env, LC_ALL: "C" } }));
}
