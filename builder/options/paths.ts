/** The paths that options hold, by the options' kinds. */
import { resolve } from "node:path";
import { parseExtraFiles } from "../contents/extra-files.ts";
import { isKeymapPath, keymapList } from "../keymaps/names.ts";
import { namesLocalPath } from "../selection/u-root-names.ts";
import { flagOf, type InitramfsOptions, type Kinds, OPTION_ROWS, STANDARD_OUTPUT } from "./table.ts";

/** A file that the user gave the build to read. */
export interface NamedInput {
  readonly path: string;
  /** How it was given, for messages: `--base`, or `the config file`. */
  readonly role: string;
  /** None of its secrets go into the image. */
  readonly staysOutside?: boolean;
}

interface PathRule<T> {
  /** The same value, with its relative paths resolved against `directory`. */
  anchor?(value: T, directory: string): T;
  /** The files in it that the build reads. */
  inputs?(value: T): readonly string[];
}

/** An empty path means none. */
const anchorPath = (path: string, directory: string): string => path && resolve(directory, path);

const RULES: { readonly [K in keyof Kinds]: PathRule<Kinds[K]> } = {
  switch: {},
  switchOrText: {},
  text: {},
  choice: {},
  architecture: {},
  names: {},
  pairs: {},
  aliases: {
    anchor: (aliases, directory) =>
      Object.fromEntries(
        Object.entries(aliases).map(([name, target]) => [
          name,
          target.startsWith(".") ? resolve(directory, target) : target,
        ]),
      ),
  },
  records: {},
  keymaps: {
    anchor: (given, directory) =>
      keymapList(given).map((value) => (isKeymapPath(value) ? resolve(directory, value) : value)),
    inputs: (given) => keymapList(given).filter(isKeymapPath),
  },
  input: { anchor: anchorPath, inputs: (path) => [path] },
  directory: { anchor: anchorPath },
  output: { anchor: (path, directory) => (path === STANDARD_OUTPUT ? path : anchorPath(path, directory)) },
  files: { anchor: parseExtraFiles, inputs: (files) => parseExtraFiles(files).map(({ source }) => source) },
  // The modules that commands stand for are known only once they are resolved.
  commands: {
    anchor: (items, cwd) => [
      { commands: items.filter((item) => typeof item === "string"), cwd },
      ...items.flatMap((item) => (typeof item === "string" ? [] : { ...item, cwd: resolve(cwd, item.cwd ?? ".") })),
    ],
  },
  exclusions: {
    anchor: (patterns, directory) =>
      patterns.map((pattern) => (namesLocalPath(pattern, directory) ? resolve(directory, pattern) : pattern)),
  },
};

function givenOptions(options: InitramfsOptions) {
  return OPTION_ROWS.flatMap(([key, { kind, keyword, staysOutside }]) => {
    const value = options[key];
    return value === undefined
      ? []
      : { key, value, staysOutside, rule: (value === keyword ? {} : RULES[kind]) as PathRule<unknown> };
  });
}

/** Makes the options of a config file in `directory` independent of the working directory. */
export function anchored(options: InitramfsOptions, directory: string): InitramfsOptions {
  return Object.fromEntries(
    givenOptions(options).map(({ key, value, rule }) => [key, rule.anchor?.(value, directory) ?? value]),
  );
}

export function namedInputs(options: InitramfsOptions): NamedInput[] {
  return givenOptions(options).flatMap(({ key, value, rule, staysOutside }) =>
    (rule.inputs?.(value) ?? []).filter(Boolean).map((path) => ({ path, role: flagOf(key), staysOutside })),
  );
}
