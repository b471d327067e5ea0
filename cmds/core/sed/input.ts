import { describeError } from "../../../base/failure.ts";
import { type AnyContext, endsCommand } from "../../../lib/command/operands.ts";
import type { Charset } from "../../../lib/utilities/text/charset.ts";
import { TextReader } from "../../../lib/utilities/text/text-reader.ts";

/** The lines of several files as one stream, read no further ahead than is asked for. */
export class Lines {
  /** About the line that was taken last. */
  number = 0;
  fileName = "-";
  delimited = true;
  /** Whether a file could not be read. */
  failed = false;
  readonly #context: AnyContext;
  readonly #charset: Charset;
  readonly #separator: string;
  readonly #names: readonly string[];
  #index = 0;
  #reader: TextReader | undefined;
  #next: string | undefined;

  constructor(context: AnyContext, names: readonly string[], charset: Charset, separator: string) {
    this.#context = context;
    this.#names = names;
    this.#charset = charset;
    this.#separator = separator;
  }

  /** Whether the next line is at hand. If not, `load` tells whether there is one. */
  get ready(): boolean {
    this.#next ??= this.#reader?.take(this.#separator);
    return this.#next !== undefined;
  }

  async load(): Promise<boolean> {
    for (let name = this.#names[this.#index]; name !== undefined; name = this.#names[++this.#index]) {
      try {
        this.#reader ??= TextReader.open(this.#context, name, this.#charset);
        this.#next = await this.#reader.next(this.#separator);
        if (this.#next !== undefined) return true;
      } catch (error) {
        if (endsCommand(this.#context, error)) throw error;
        await this.#context.warn(`can't read ${name}: ${describeError(error)}`);
        this.failed = true;
      }
      this.close();
    }
    return false;
  }

  /** Only when the next line is at hand. */
  take(): string {
    const line = this.#next ?? "";
    this.#next = undefined;
    this.number++;
    this.fileName = this.#names[this.#index] ?? "-";
    this.delimited = this.#reader?.delimited ?? true;
    return line;
  }

  close(): void {
    const reader = this.#reader;
    this.#reader = undefined;
    if (reader && this.#next !== undefined) reader.at -= this.#next.length + (reader.delimited ? 1 : 0);
    reader?.close();
  }
}
