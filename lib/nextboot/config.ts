/** An ePoxy nextboot document. As in Go, the names of fields may be in any case, and null is the same as absent. */

import { Failure } from "../../base/failure.ts";
import { parseJson } from "../../base/json-file.ts";
import { decodeText } from "../../base/text-file.ts";

export const MAX_CONFIG_BYTES = 1 << 20;

export interface FileSpec {
  url: string;
  readonly sha256?: string;
  /** Where it was saved. */
  name?: string;
}

/** A run replaces each template by its result, so that the report shows how far it got. */
export interface Action {
  readonly chain: string;
  readonly vars: Map<string, string>;
  readonly files: Map<string, FileSpec>;
  readonly env: Map<string, string>;
  readonly commands: (string | string[])[];
}

export interface Config {
  readonly kargs: ReadonlyMap<string, string>;
  readonly v1: Action;
}

/** The ePoxy client knows no quotes. The last of two arguments of one name wins. */
export function parseKargs(text: string): Map<string, string> {
  const words = text.match(/\S+/g) ?? [];
  return new Map(words.map((word) => [word.replace(/=.*/s, ""), /=(.*)/s.exec(word)?.[1] ?? ""]));
}

/** `name` is for messages. */
export function parseConfig(bytes: Uint8Array, name: string, warn: (message: string) => void): Config {
  const where = (path: string): string => {
    const text = decodeText(bytes, name);
    const at = path
      .split(".")
      .reduce((from, key) => Math.max(from, text.toLowerCase().indexOf(`"${key.toLowerCase()}"`, from)), 0);
    return `${name}:${text.slice(0, at).split("\n").length}: ${path}`;
  };
  const bad = (path: string, cause: string): Failure => new Failure("BAD_CONFIG", `${where(path)}: ${cause}`);
  const entriesOf = (value: unknown, path: string): [string, unknown][] => {
    if (typeof (value ?? {}) !== "object" || Array.isArray(value)) throw bad(path, "must be an object");
    return Object.entries(value ?? {});
  };
  const fieldsOf = (value: unknown, path: string): Map<string, unknown> =>
    new Map(entriesOf(value, path).map(([key, each]) => [key.toLowerCase(), each ?? undefined]));
  const table = <T>(value: unknown, path: string, read: (each: unknown, path: string) => T): Map<string, T> =>
    new Map(entriesOf(value, path).map(([key, each]) => [key, read(each, `${path}.${key}`)]));
  const text = (value: unknown, path: string): string => {
    if (typeof (value ?? "") !== "string") throw bad(path, "must be a string");
    return (value ?? "") as string;
  };
  const words = (list: unknown[], path: string): string[] =>
    list.map((each) => {
      if (typeof each === "object") throw bad(path, "must hold only strings and numbers");
      return String(each);
    });
  const variable = (value: unknown, path: string): string => {
    if (typeof value !== "string" && !Array.isArray(value)) throw bad(path, "must be a string or an array");
    return typeof value === "string" ? value : words(value, path).join(" ");
  };
  const file = (value: unknown, path: string): FileSpec => {
    const fields = fieldsOf(value, path);
    if (!fields.has("url")) throw bad(path, "URL key not found in file spec");
    const sha256 = text(fields.get("sha256"), `${path}.sha256`).trim() || undefined;
    if (sha256 && !/^[\da-f]{64}$/i.test(sha256)) throw bad(`${path}.sha256`, "must be 64 hexadecimal digits");
    return { url: text(fields.get("url"), `${path}.url`), sha256 };
  };
  const commands = (value: unknown = [], path = "v1.commands"): Action["commands"] => {
    if (!Array.isArray(value)) throw bad(path, "must be an array");
    const usable = value.filter((each) => typeof each === "string" || Array.isArray(each));
    if (usable.length < value.length) warn(`${where(path)}: skipping what is neither a string nor an array`);
    return usable.map((each) => (typeof each === "string" ? each : words(each, path)));
  };

  const document = fieldsOf(parseJson(bytes, name), "the document");
  if (document.get("v1") === undefined) throw bad("v1", "is missing");
  const all = fieldsOf(document.get("v1"), "v1");
  const chain = text(all.get("chain"), "v1.chain").trim();
  const v1 = chain ? new Map<string, unknown>() : all;
  return {
    kargs: table(document.get("kargs"), "kargs", text),
    v1: {
      chain,
      vars: table(v1.get("vars"), "v1.vars", variable),
      files: table(v1.get("files"), "v1.files", file),
      env: table(v1.get("env"), "v1.env", text),
      commands: commands(v1.get("commands")),
    },
  };
}

/** The form of the report's `debug.config`: empty parts are left out. */
export function formatConfig(
  kargs: Config["kargs"],
  v1: Action | undefined,
  show = (_key: string, text: string): string => text,
): string {
  const plain = (key: string, value: unknown): unknown =>
    value instanceof Map ? Object.fromEntries(value) : typeof value === "string" ? show(key, value) : value;
  const isEmpty = (part: Action[keyof Action]): boolean => (part instanceof Map ? part.size : part.length) === 0;
  return JSON.stringify(
    { kargs, v1: v1 && new Map(Object.entries(v1).filter(([, part]) => !isEmpty(part))) },
    plain,
    4,
  );
}
