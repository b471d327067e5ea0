/** `ip`'s way of reading arguments: keywords, most of which may be shortened, each followed by its value. */
import type { Failure } from "../../../base/failure.ts";
import { usageError } from "../../../lib/command/options.ts";
import type { Family } from "../../../lib/net/address.ts";

export interface View {
  readonly family: Family | undefined;
  readonly brief: boolean;
  readonly oneline: boolean;
  readonly stats: boolean;
}

/** One thing to print, in both forms. Keys whose value is undefined are left out of the JSON. */
export interface Shown {
  readonly lines: readonly string[];
  readonly json: object;
}

/** A verb that only makes a change returns nothing. */
export type Verb = (words: Words, view: View) => Shown[] | undefined | Promise<undefined>;

export class Words {
  readonly #rest: string[];
  #last = "";

  constructor(words: readonly string[]) {
    this.#rest = [...words];
  }

  get isEmpty(): boolean {
    return this.#rest.length === 0;
  }

  text(): string {
    const word = this.#rest.shift();
    if (word === undefined) throw usageError(`something must follow "${this.#last}"`);
    this.#last = word;
    return word;
  }

  number(): number {
    return this.named({});
  }

  /** A number, or one of these names for one. */
  named(names: Readonly<Record<string, number>>): number {
    const keyword = this.#last;
    const word = this.text();
    const value = Object.hasOwn(names, word)
      ? names[word]
      : /^(\d+|0x[\da-f]+)$/i.test(word)
        ? Number(word)
        : undefined;
    if (value === undefined || value > 0xffffffff) throw usageError(`"${word}" is not a valid value for ${keyword}`);
    return value;
  }

  /** The first of the choices that begins with the next word. */
  choose<T>(choices: Readonly<Record<string, T>>): T {
    const word = this.text();
    const found = Object.entries(choices).find(([name]) => word !== "" && name.startsWith(word));
    if (!found) throw usageError(`"${word}" is not one of ${Object.keys(choices).join(", ")}`);
    return found[1];
  }

  /** Reads to the end. `bare` gets the one word that is no keyword. */
  read(keywords: Readonly<Record<string, () => unknown>>, bare?: (word: string) => unknown): void {
    let takesBare = bare !== undefined;
    while (!this.isEmpty) {
      const word = this.text();
      if (Object.hasOwn(keywords, word)) keywords[word]?.();
      else if (takesBare) {
        takesBare = false;
        bare?.(word);
      } else throw unsupported(word);
    }
  }
}

function unsupported(word: string): Failure {
  return usageError(`"${word}" is not understood here`);
}

export function required<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw usageError(`${what} is missing`);
  return value;
}

/** The name that a table gives to a number, or else the number. */
export function nameIn(names: Readonly<Record<string, number>>, value: number): string {
  return Object.keys(names).find((name) => names[name] === value) ?? String(value);
}
