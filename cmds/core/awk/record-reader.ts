/** Cuts input into records as RS says. */
import type { TextReader } from "../../../lib/utilities/text/text-reader.ts";
import { findSeparator, type Patterns } from "./patterns.ts";
import type { Special } from "./special.ts";

export class RecordReader {
  readonly #special: Special;
  readonly #patterns: Patterns;

  constructor(special: Special, patterns: Patterns) {
    this.#special = special;
    this.#patterns = patterns;
  }

  /** The next record, if it has all been read. Sets RT. */
  take(reader: TextReader): string | undefined {
    const special = this.#special;
    const separator = special.text(special.RS);
    if (separator.length === 1) {
      const record = reader.take(separator);
      if (record !== undefined) special.RT = reader.delimited ? separator : "";
      return record;
    }
    const { text } = reader;
    if (separator === "") while (text[reader.at] === "\n") reader.at++;
    const match = findSeparator(this.#patterns.get(separator || "\n\n+|\n$"), text, reader.at);
    // A match at the end of what was read may go on in what was not.
    if (!match || (match.index + match[0].length === text.length && !reader.ended)) {
      const rest = reader.takeRest();
      if (rest !== undefined) special.RT = "";
      return rest;
    }
    const record = text.slice(reader.at, match.index);
    reader.at = match.index + match[0].length;
    special.RT = match[0];
    return record;
  }

  /** As `take`, reading as needed. Undefined only at the end. */
  async next(reader: TextReader, beforeWaiting: () => Promise<void>): Promise<string | undefined> {
    for (;;) {
      const record = this.take(reader);
      if (record !== undefined || reader.ended) return record;
      await beforeWaiting();
      const separator = this.#special.text(this.#special.RS);
      await reader.fill(separator.length === 1 ? separator : undefined);
    }
  }
}
