/** Where sed writes, and the files that a script names. */
import { failureOf } from "../../../base/failure.ts";
import { type AnyContext, endsCommand } from "../../../lib/command/operands.ts";
import type { Charset } from "../../../lib/utilities/text/charset.ts";
import { TextReader } from "../../../lib/utilities/text/text-reader.ts";
import { TextWriter } from "../../../lib/utilities/text/text-writer.ts";

/** A last line without its separator is written without one, unless more output follows. */
export class LineWriter {
  readonly writer: TextWriter;
  readonly #separator: string;
  #owesSeparator = false;

  constructor(writer: TextWriter, separator: string) {
    this.writer = writer;
    this.#separator = separator;
  }

  text(text: string): void {
    this.writer.pending += this.#owesSeparator ? this.#separator + text : text;
    this.#owesSeparator = false;
  }

  line(line: string, delimited = true): void {
    this.text(line);
    if (delimited) this.writer.pending += this.#separator;
    else this.#owesSeparator = true;
  }
}

export class ScriptFiles {
  readonly stdout: LineWriter;
  readonly #context: AnyContext;
  readonly #charset: Charset;
  readonly #separator: string;
  readonly #written = new Map<string, LineWriter>();
  readonly #read = new Map<string, TextReader>();

  constructor(context: AnyContext, charset: Charset, separator: string) {
    this.#context = context;
    this.#charset = charset;
    this.#separator = separator;
    this.stdout = new LineWriter(new TextWriter(() => context.stdout, charset), separator);
    this.#written.set("/dev/stdout", this.stdout);
    this.#written.set("/dev/stderr", new LineWriter(new TextWriter(() => context.stderr, charset), separator));
  }

  /** The first call for a name empties the file. */
  writer(name: string): LineWriter {
    try {
      const writer =
        this.#written.get(name) ?? new LineWriter(TextWriter.open(this.#context, name, this.#charset), this.#separator);
      this.#written.set(name, writer);
      return writer;
    } catch (error) {
      throw failureOf(`couldn't open file ${name}`, error);
    }
  }

  /** For `r`. */
  async copy(name: string, out: LineWriter): Promise<void> {
    await this.flush();
    out.text("");
    await this.#unlessUnreadable(async () => {
      const reader = TextReader.open(this.#context, name, this.#charset);
      try {
        while (!reader.ended) {
          await reader.fill();
          out.text(reader.text);
          reader.at = reader.text.length;
          await out.writer.flush();
        }
      } finally {
        reader.close();
      }
    });
  }

  /** For `R`: the next line with its separator. */
  nextLine(name: string): Promise<string | undefined> {
    return this.#unlessUnreadable(async () => {
      const reader = this.#read.get(name) ?? TextReader.open(this.#context, name, this.#charset);
      this.#read.set(name, reader);
      const line = await reader.next(this.#separator);
      return line !== undefined && reader.delimited ? line + this.#separator : line;
    });
  }

  /** POSIX takes a file that cannot be read for an empty one. */
  async #unlessUnreadable<T>(read: () => Promise<T>): Promise<T | undefined> {
    try {
      return await read();
    } catch (error) {
      if (endsCommand(this.#context, error)) throw error;
      return undefined;
    }
  }

  async flush(): Promise<void> {
    for (const { writer } of this.#written.values()) await writer.flush();
  }

  rewind(): void {
    for (const reader of this.#read.values()) reader.close();
    this.#read.clear();
  }

  async close(): Promise<void> {
    this.rewind();
    const results = await Promise.allSettled([...this.#written.values()].map(({ writer }) => writer.close()));
    for (const result of results) if (result.status === "rejected") throw result.reason;
  }
}
