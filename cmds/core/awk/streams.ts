/** Standard output, and the files and commands that a program names. */
import { describeError, expectedCause } from "../../../base/failure.ts";
import { type AnyContext, endsCommand } from "../../../lib/command/operands.ts";
import { shareTime } from "../../../lib/command/share-time.ts";
import type { Output } from "../../../lib/command/streams.ts";
import { readFromShell, runShell, type ShellPipe, writeToShell } from "../../../lib/utilities/process/shell-command.ts";
import { TextReader } from "../../../lib/utilities/text/text-reader.ts";
import { FLUSH_SIZE, TextWriter } from "../../../lib/utilities/text/text-writer.ts";
import type { RecordReader } from "./record-reader.ts";
import type { Special } from "./special.ts";
import { RunFailure, runError } from "./values.ts";

interface Opened<T> {
  readonly stream: T;
  /** Returns what awk's `close` does. */
  close(): Promise<number> | number;
}

export class Streams {
  /** How much more may be printed or computed before the next pause. */
  fuel = FLUSH_SIZE;
  /** What the last `getline` read. */
  line = "";
  readonly records: RecordReader;
  readonly #context: AnyContext;
  readonly #special: Special;
  readonly #environment: () => Record<string, string>;
  readonly #stdout: TextWriter;
  readonly #stderr: TextWriter;
  /** One for all who read it, so that none loses what another has read ahead. */
  readonly #stdin: TextReader;
  readonly #outputs = new Map<string, Opened<TextWriter>>();
  readonly #inputs = new Map<string, Opened<TextReader>>();

  constructor(context: AnyContext, special: Special, records: RecordReader, environment: () => Record<string, string>) {
    this.#context = context;
    this.#special = special;
    this.records = records;
    this.#environment = environment;
    this.#stdout = new TextWriter(() => context.stdout, special.charset);
    this.#stderr = new TextWriter(() => context.stderr, special.charset);
    this.#stdin = new TextReader(context.stdin, special.charset);
  }

  print(text: string): void {
    this.#stdout.pending += text;
    this.fuel -= text.length;
  }

  printTo(text: string, name: string, operator: string): void {
    const writer = this.#outputs.get(name)?.stream ?? this.#standardWriter(name) ?? this.#openOutput(name, operator);
    writer.pending += text;
    this.fuel -= text.length;
  }

  /** Writes all that was printed, and lets signals and other commands in. */
  readonly pause = async (): Promise<void> => {
    this.fuel = FLUSH_SIZE;
    await this.#stdout.flush();
    await this.#stderr.flush();
    for (const [name, { stream }] of this.#outputs) if (stream.pending !== "") await this.#flush(name, stream);
    await shareTime(this.#context.signal);
  };

  openFile(name: string): Opened<TextReader> {
    if (name === "-" || name === "/dev/stdin") return { stream: this.#stdin, close: () => 0 };
    const { charset } = this.#special;
    const stream = TextReader.open(this.#context, charset.toArgument(name), charset);
    const close = (): number => {
      stream.close();
      return 0;
    };
    return { stream, close };
  }

  /** Throws an error that is not about reading a file. Otherwise sets ERRNO, and returns the cause. */
  noteReadError(error: unknown): string {
    if (endsCommand(this.#context, error) || error instanceof RunFailure) throw error;
    this.#special.ERRNO = describeError(error);
    return describeError(error);
  }

  async getline(name: string, isCommand: boolean): Promise<number> {
    try {
      let input = this.#inputs.get(name);
      if (!input) {
        await this.pause();
        input = isCommand ? this.#openCommand(name) : this.openFile(name);
        this.#inputs.set(name, input);
      }
      const line = this.records.take(input.stream) ?? (await this.records.next(input.stream, this.pause));
      this.line = line ?? "";
      return line === undefined ? 0 : 1;
    } catch (error) {
      this.noteReadError(error);
      return -1;
    }
  }

  async close(name: string): Promise<number> {
    const [output, input] = [this.#outputs.get(name), this.#inputs.get(name)];
    if (!output && !input) return this.#standardWriter(name) ? this.fflush() : -1;
    this.#outputs.delete(name);
    this.#inputs.delete(name);
    let status = 0;
    try {
      await this.pause();
    } finally {
      status = (await input?.close()) ?? status;
      status = (await output?.close()) ?? status;
    }
    return status;
  }

  async fflush(name = ""): Promise<number> {
    await this.pause();
    return name === "" || this.#outputs.has(name) || this.#standardWriter(name) ? 0 : -1;
  }

  async system(command: string): Promise<number> {
    await this.pause();
    return runShell(this.#shellContext(), this.#special.charset.toArgument(command));
  }

  /** Closes everything and waits for all commands, even if some of that fails. */
  async closeAll(): Promise<void> {
    const errors: unknown[] = [];
    const note = (error: unknown): unknown => errors.push(error);
    await this.#stdout.flush().catch(note);
    await this.#stderr.flush().catch(note);
    for (const opened of [...this.#outputs.values(), ...this.#inputs.values()]) {
      await Promise.resolve(opened.close()).catch(note);
    }
    this.#stdin.close();
    if (errors.length > 0) throw errors[0];
  }

  #standardWriter(name: string): TextWriter | undefined {
    if (name === "/dev/stdout" || name === "/dev/fd/1" || name === "-") return this.#stdout;
    return name === "/dev/stderr" || name === "/dev/fd/2" ? this.#stderr : undefined;
  }

  #shellContext(): AnyContext {
    return { ...this.#context, env: this.#environment() };
  }

  async #flush(name: string, writer: TextWriter): Promise<void> {
    try {
      await writer.flush();
    } catch (error) {
      this.#context.signal.throwIfAborted();
      throw runError(`${this.#special.charset.toArgument(name)}: ${expectedCause(error)}`);
    }
  }

  #openCommand(command: string): Opened<TextReader> {
    const { charset } = this.#special;
    const { stream, close } = readFromShell(this.#shellContext(), charset.toArgument(command));
    return { stream: new TextReader(stream, charset), close };
  }

  #openOutput(name: string, operator: string): TextWriter {
    const output = operator === "|" ? this.#pipeTo(name) : this.#createFile(name, operator === ">>");
    this.#outputs.set(name, output);
    return output.stream;
  }

  #createFile(name: string, append: boolean): Opened<TextWriter> {
    const { charset } = this.#special;
    try {
      const stream = TextWriter.open(this.#context, charset.toArgument(name), charset, append);
      const close = async (): Promise<number> => {
        await this.#flush(name, stream).finally(() => stream.close());
        return 0;
      };
      return { stream, close };
    } catch (error) {
      throw runError(`cannot write to ${charset.toArgument(name)}: ${expectedCause(error)}`);
    }
  }

  /** The command starts at the first flush, so that what was printed before comes out before what it prints. */
  #pipeTo(command: string): Opened<TextWriter> {
    const { charset } = this.#special;
    const context = this.#shellContext();
    let shell: ShellPipe<Output> | undefined;
    const started = (): ShellPipe<Output> => {
      shell ??= writeToShell(context, charset.toArgument(command));
      return shell;
    };
    const stream = new TextWriter(() => started().stream, charset);
    const close = async (): Promise<number> => {
      // A command may end without reading its last input. Its status tells the rest.
      await stream.flush().catch(() => {});
      return started().close();
    };
    return { stream, close };
  }
}
