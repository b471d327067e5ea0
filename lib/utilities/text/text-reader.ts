import type { AnyContext } from "../../command/operands.ts";
import type { Input } from "../../command/streams.ts";
import { openInput } from "../files/open-files.ts";
import { type Charset, unfinishedLength } from "./charset.ts";
import { checkRecordSize } from "./lines.ts";

/** Past this much unused text, a refill doubles it, so that searching it again and again stays linear. */
const LONG_TEXT = 1 << 20;
/** Strings of twice this size get pages of their own in V8, which is slow. */
const READ_SIZE = 64 * 1024;

export class TextReader {
  /** What was read. The part from `at` on is not yet used. */
  text = "";
  at = 0;
  /** Whether `text` reaches the end of the input. */
  ended = false;
  /** Whether the last record had its delimiter. */
  delimited = true;
  readonly input: Input;
  readonly #charset: Charset;
  readonly #release: (() => void) | undefined;
  #undecoded: Buffer = Buffer.alloc(0);

  constructor(input: Input, charset: Charset, release?: () => void) {
    this.input = input;
    this.#charset = charset;
    this.#release = release;
  }

  /** Opens a file, or standard input for `-`, until `close`. */
  static open(context: AnyContext, name: string, charset: Charset): TextReader {
    if (name === "-" || name === "/dev/stdin") return new TextReader(context.stdin, charset);
    const { stream, close } = openInput(context, name);
    return new TextReader(stream, charset, close);
  }

  get isEmpty(): boolean {
    return this.at >= this.text.length;
  }

  /** The next record without its delimiter. Undefined if it has not all been read, or there is none. */
  take(delimiter: string): string | undefined {
    const { text, at } = this;
    const end = text.indexOf(delimiter, at);
    this.delimited = end >= 0;
    if (end < 0) return this.takeRest();
    this.at = end + delimiter.length;
    return text.slice(at, end);
  }

  /** All that is unused, if the input has ended and there is any. */
  takeRest(): string | undefined {
    if (!this.ended || this.isEmpty) return undefined;
    const rest = this.text.slice(this.at);
    this.at = this.text.length;
    return rest;
  }

  /** As `take`, reading as needed. Undefined only at the end. */
  async next(delimiter: string): Promise<string | undefined> {
    for (;;) {
      const record = this.take(delimiter);
      if (record !== undefined || this.ended) return record;
      await this.fill(delimiter);
    }
  }

  /** Reads some more: if a delimiter is given, at least to the next one. */
  async fill(delimiter?: string): Promise<void> {
    const rest = this.text.slice(this.at);
    const chunks = [this.#undecoded];
    const lastByte = delimiter === undefined ? undefined : this.#charset.encode(delimiter).at(-1);
    for (let size = 0; ; ) {
      const chunk = await this.input.read(READ_SIZE);
      this.ended = chunk === undefined;
      if (!chunk) break;
      chunks.push(chunk);
      size += chunk.length;
      checkRecordSize(rest.length + size);
      if (lastByte === undefined ? rest.length < LONG_TEXT || size >= rest.length : chunk.includes(lastByte)) break;
    }
    // Joined as bytes, which makes a flat string: the joint of two strings would be copied again at the first search.
    const bytes = Buffer.concat([this.#charset.encode(rest), ...chunks]);
    const complete = bytes.length - (this.#charset.utf8 && !this.ended ? unfinishedLength(bytes) : 0);
    this.#undecoded = bytes.subarray(complete);
    this.text = this.#charset.decode(bytes.subarray(0, complete));
    this.at = 0;
  }

  /** Closes a file. A shared input gets back what was not used, for its next reader. */
  close(): void {
    if (this.#release) this.#release();
    else this.input.unread(Buffer.concat([this.#charset.encode(this.text.slice(this.at)), this.#undecoded]));
  }
}
