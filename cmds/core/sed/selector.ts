import type { Regex } from "../../../lib/regex/regex.ts";
import { ScriptFailure } from "../../../lib/utilities/text/script-source.ts";
import type { Address, Instruction } from "./program.ts";

/** Decides which commands apply to a line, and remembers which ranges are open. */
export class Selector {
  /** The current line. `isLast` need be right only for commands with `$` in their addresses. */
  number = 0;
  isLast = false;
  /** By the command's index. An open range holds the number of its last line, where that is known. */
  readonly #ranges: (number | "closed" | undefined)[];
  #lastRegex: Regex | undefined;

  constructor(program: readonly Instruction[]) {
    this.#ranges = program.map(({ from }) => (from?.kind === "line" && from.line === 0 ? Infinity : undefined));
  }

  /** Resolves the empty regular expression. */
  use(regex: Regex | undefined): Regex {
    this.#lastRegex = regex ?? this.#lastRegex;
    if (!this.#lastRegex) throw new ScriptFailure("BAD_INPUT", "no previous regular expression");
    return this.#lastRegex;
  }

  isInsideRange(index: number): boolean {
    return typeof this.#ranges[index] === "number";
  }

  selects(from: Address, to: Address | undefined, index: number, text: string): boolean {
    if (!to) return this.#matches(from, text);
    const state = this.#ranges[index];
    const { number } = this;
    if (typeof state === "number") {
      if (number >= state || (state === Infinity && this.#matches(to, text))) this.#ranges[index] = "closed";
      return to.kind !== "line" || number <= state;
    }
    // A range by number also starts if its first line went by unseen, as it does after `n` or inside a block.
    const late = from.kind === "line" && number > from.line;
    if (late ? state === "closed" : !this.#matches(from, text)) return false;
    const end = this.#lastLine(to);
    const endsHere = end === Infinity ? to.kind !== "regex" && this.#matches(to, text) : number >= end;
    this.#ranges[index] = endsHere ? "closed" : end;
    return !late || number <= end;
  }

  #lastLine(to: Address): number {
    if (to.kind === "line") return to.line;
    if (to.kind === "more") return this.number + to.count;
    if (to.kind === "multiple") return to.count > 0 ? this.number + to.count - (this.number % to.count) : this.number;
    return Infinity;
  }

  #matches(address: Address, text: string): boolean {
    switch (address.kind) {
      case "regex":
        return this.use(address.regex).test(text);
      case "line":
        return this.number === address.line;
      case "step":
        return this.number >= address.first && (this.number - address.first) % address.step === 0;
      default:
        return this.isLast;
    }
  }
}
