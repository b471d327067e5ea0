/** Searches for any of many plain strings. One regular expression for thousands of them takes seconds to compile. */
import type { Match, Regex, RegexOptions } from "../../regex/regex.ts";

export type Matcher = Pick<Regex, "locate" | "exec" | "execAfter">;

/** With fewer, a regular expression is the faster. */
const MIN_WORDS = 200;
const MAX_PREFIX = 16;
const HASH_BASE = 31;
/** Keeps a hash among the integers that V8 does not box. */
const HASH_MASK = 2 ** 30 - 1;
const OPERATORS = { fixed: undefined, basic: /[\\.[*^$]/, extended: /[\\.[*^$+?{(|)]/ } as const;
/** Half of a pair of surrogates could be found inside a character. */
const LONE_SURROGATE = /\p{Surrogate}/u;

class WordList implements Matcher {
  readonly #words: ReadonlySet<string>;
  /** The lengths of the words, longest first, by the hash of their first characters. */
  readonly #lengths = new Map<number, number[]>();
  readonly #prefix: number;
  /** What must be on both sides of a match, unless the text ends there. */
  readonly #edge: string | undefined;

  constructor(words: readonly string[], edge: string | undefined) {
    this.#words = new Set(words);
    this.#edge = edge;
    this.#prefix = words.reduce((least, word) => Math.min(least, word.length), MAX_PREFIX);
    for (const word of words.toSorted((a, b) => b.length - a.length)) {
      const hash = this.#hashAt(word, 0);
      const lengths = this.#lengths.get(hash) ?? [];
      if (lengths.at(-1) !== word.length) lengths.push(word.length);
      this.#lengths.set(hash, lengths);
    }
  }

  locate(text: string, from: number): number {
    const match = this.exec(text, from);
    return match ? match.index + match[0].length : -1;
  }

  exec(text: string, from = 0): Match | undefined {
    for (let index = from; index + this.#prefix <= text.length; index++) {
      const lengths = this.#isEdge(text, index - 1) && this.#lengths.get(this.#hashAt(text, index));
      if (!lengths) continue;
      for (const length of lengths) {
        const word = text.slice(index, index + length);
        if (this.#isEdge(text, index + word.length) && this.#words.has(word))
          return Object.assign([word], { 0: word, index });
      }
    }
    return undefined;
  }

  execAfter(text: string, previous: Match): Match | undefined {
    return this.exec(text, previous.index + previous[0].length);
  }

  #isEdge(text: string, at: number): boolean {
    return this.#edge === undefined || (text[at] ?? this.#edge) === this.#edge;
  }

  #hashAt(text: string, start: number): number {
    let hash = 0;
    for (let at = start; at < start + this.#prefix; at++)
      hash = (Math.imul(hash, HASH_BASE) + text.charCodeAt(at)) & HASH_MASK;
    return hash;
  }
}

/** Undefined unless the patterns are many, and all plain strings. */
export function asWordList(patterns: readonly string[], options: RegexOptions): Matcher | undefined {
  const { syntax, ignoreCase, whole, separator = "\n" } = options;
  const isPlain = (word: string): boolean =>
    word !== "" && !word.includes(separator) && !OPERATORS[syntax]?.test(word) && !LONE_SURROGATE.test(word);
  if (patterns.length < MIN_WORDS || ignoreCase || whole === "word" || !patterns.every(isPlain)) return undefined;
  return new WordList(patterns, whole && separator);
}
