import * as v from "valibot";
import { Failure } from "../../base/failure.ts";
import type { ArchiveRecord } from "../../initramfs/record.ts";
import { ARCHITECTURES } from "../architecture.ts";
import { BUILD_MODES, type Kinds, OPTION_ROWS, type OptionSpec } from "../options/table.ts";
import type { Config } from "./define.ts";

const words = v.array(v.string());
const pairs = v.record(v.string(), v.string());

/** A list of strings and objects. A union would not say what is wrong inside an object. */
function mixedList<T>(object: v.GenericSchema<unknown, T>): v.GenericSchema<unknown, (string | T)[]> {
  return v.array(v.lazy((item) => (typeof item === "string" ? v.string() : object)));
}

const GROUP = v.strictObject({
  commands: words,
  exclude: v.optional(words),
  build: v.optional(v.picklist(BUILD_MODES)),
  directory: v.optional(v.string()),
  cwd: v.optional(v.string()),
});

const SCHEMAS: { readonly [K in keyof Kinds]: (spec: OptionSpec) => v.GenericSchema<unknown, Kinds[K]> } = {
  switch: () => v.boolean(),
  switchOrText: () => v.union([v.boolean(), v.string()]),
  text: () => v.string(),
  choice: ({ choices = [] }) => v.picklist(choices),
  architecture: () => v.picklist(ARCHITECTURES),
  input: () => v.string(),
  directory: () => v.string(),
  output: () => v.string(),
  names: () => words,
  pairs: () => pairs,
  aliases: () => pairs,
  commands: () => mixedList(GROUP),
  exclusions: () => words,
  keymaps: () => v.lazy((value) => (typeof value === "string" ? v.string() : words)),
  files: () => mixedList(v.strictObject({ source: v.string(), destination: v.string() })),
  records: () => v.array(v.custom<ArchiveRecord>((record) => typeof Object(record).name === "string")),
};

const KEYS = Object.fromEntries(OPTION_ROWS.map(([key, spec]) => [key, v.optional(SCHEMAS[spec.kind](spec))]));
const CONFIG = v.strictObject({ ...KEYS, configs: v.optional(v.record(v.string(), v.strictObject(KEYS))) });

/** `source` is the file's text, in which a wrong key is looked for to give its line. */
export function checkConfig(value: unknown, path: string, source: string): Config {
  if (Array.isArray(value)) throw new Failure("BAD_CONFIG", `${path}: the config must be an object, not a list`);
  const result = v.safeParse(CONFIG, value, { abortEarly: true });
  if (result.success) return result.output;
  const [issue] = result.issues;
  const keys = issue.path?.map(({ key }) => key).filter((key) => typeof key === "string") ?? [];
  const at = keys.reduce((from, key) => Math.max(from, source.indexOf(key, from)), 0);
  const where = `${path}:${source.slice(0, at).split("\n").length}: ${v.getDotPath(issue) ?? "the default export"}`;
  const cause = issue.expected === "never" ? "no such option" : `expected ${issue.expected}, not ${issue.received}`;
  throw new Failure("BAD_CONFIG", `${where}: ${cause}`);
}
