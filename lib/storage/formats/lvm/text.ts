/** LVM's text format: `name = value`, `name = [value, ...]` and `name { ... }`, with comments after `#`. */
import { Failure } from "../../../../base/failure.ts";
import { printable } from "../../../../base/printable.ts";

const MAX_NESTING = 16;
/** Sections, settings and the elements of lists. A logical volume has about 20. */
const MAX_ITEMS = 500_000;
const MAX_NAME = 127;

/** A number that is not a whole one is `NaN`. Strings keep their escapes, as none that we use may have any. */
export type Scalar = string | number;
export type Section = Map<string, Scalar | Scalar[] | Section>;

export function damaged(reason: string): Failure {
  return new Failure("BAD_INPUT", reason);
}

/** A name from the metadata, for a message. */
export function shown(name: string): string {
  return printable(name.slice(0, MAX_NAME));
}

/** Whether LVM allows a group or a volume to have it. */
export function isName(text: string): boolean {
  return text.length <= MAX_NAME && /^(?!-|\.\.?$)[\w+.-]+$/.test(text);
}

export function isUuid(text: string): boolean {
  return /^[A-Za-z\d!#]{6}(-[A-Za-z\d!#]{4}){5}-[A-Za-z\d!#]{6}$/.test(text);
}

class Parser {
  readonly #text: string;
  readonly #token = /\s+|#.*|([={}[\],"]|[^\s#={}[\],"]+)/y;
  #items = 0;

  constructor(text: string) {
    this.#text = text;
  }

  #failure(reason: string): Failure {
    const { lastIndex } = this.#token;
    let line = 1;
    for (let at = 0; at < lastIndex; at++) if (this.#text[at] === "\n") line++;
    return damaged(`line ${line}: ${reason}`);
  }

  /** A word or a sign, or "" at the end. */
  #next(): string {
    while (this.#token.lastIndex < this.#text.length) {
      const token = this.#token.exec(this.#text)?.[1];
      if (token) return token;
    }
    return "";
  }

  #count(): void {
    if (++this.#items > MAX_ITEMS) throw new Failure("LIMIT", `it has more than the limit of ${MAX_ITEMS} items`);
  }

  #scalar(token: string): Scalar {
    if (/^-?[\d.]+$/.test(token)) return /^\d+$/.test(token) ? Number(token) : Number.NaN;
    if (token !== '"') throw this.#failure("a value is missing");
    const start = this.#token.lastIndex;
    for (let at = start; at < this.#text.length; at += this.#text[at] === "\\" ? 2 : 1) {
      if (this.#text[at] !== '"') continue;
      this.#token.lastIndex = at + 1;
      return this.#text.slice(start, at);
    }
    throw this.#failure("a string does not end");
  }

  #value(): Scalar | Scalar[] {
    const first = this.#next();
    if (first !== "[") return this.#scalar(first);
    const list = [];
    for (let token = this.#next(); token !== "]"; token = this.#next()) {
      if (token === ",") continue;
      this.#count();
      list.push(this.#scalar(token));
    }
    return list;
  }

  section(depth: number): Section {
    if (depth > MAX_NESTING) throw new Failure("LIMIT", `its sections nest past the limit of ${MAX_NESTING}`);
    const section: Section = new Map();
    for (let name = this.#next(); name !== (depth === 0 ? "" : "}"); name = this.#next()) {
      if (name === "") throw this.#failure("a section does not end");
      if (/^[={}[\],"]/.test(name)) throw this.#failure(`a name is missing before ${name}`);
      this.#count();
      const sign = this.#next();
      if (sign !== "{" && sign !== "=") throw this.#failure(`= or { is missing after ${shown(name)}`);
      const value = sign === "{" ? this.section(depth + 1) : this.#value();
      if (!section.has(name)) section.set(name, value);
    }
    return section;
  }
}

export function parseText(text: string): Section {
  return new Parser(text).section(0);
}

function invalid(key: string): Failure {
  return damaged(`${key} is missing or not valid`);
}

/** A whole number that is at least `least`. `key` names it in the message. */
export function checkedNumber(value: unknown, key: string, least = 0): number {
  if (typeof value !== "number" || !Number.isSafeInteger(value) || value < least) throw invalid(key);
  return value;
}

export function checkedString(value: unknown, key: string): string {
  if (typeof value !== "string") throw invalid(key);
  return value;
}

export function numberIn(section: Section, key: string, least = 0): number {
  return checkedNumber(section.get(key), key, least);
}

export function stringIn(section: Section, key: string): string {
  return checkedString(section.get(key), key);
}

export function uuidIn(section: Section): string {
  const uuid = stringIn(section, "id");
  if (!isUuid(uuid)) throw invalid("id");
  return uuid;
}

/** A list that is not there is empty. */
export function listIn(section: Section, key: string): readonly Scalar[] {
  const value = section.get(key);
  return Array.isArray(value) ? value : [];
}

/** LVM keeps the flags that older versions may ignore in a second list. */
export function hasFlag(section: Section, flag: string): boolean {
  return listIn(section, "status").includes(flag) || listIn(section, "flags").includes(flag);
}

/** The sections that are directly inside `parent`, with their names. */
export function sectionsIn(parent: unknown): [string, Section][] {
  return parent instanceof Map ? [...parent].filter(([, value]) => value instanceof Map) : [];
}
