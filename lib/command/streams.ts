/** A command's view of its streams: bytes, back-pressure, and an end when its signal is aborted. */
import { asBuffer, toBytes } from "../../base/bytes.ts";
import { joinChunks } from "../../base/chunks.ts";
import { Failure, failureOf } from "../../base/failure.ts";
import type { Sink, Source } from "./endpoints.ts";
import { shareTime } from "./share-time.ts";

const CHUNK_SIZE = 128 * 1024;

/** A failed write. It ends the command, where a file that cannot be read only costs that file. */
export class WriteFailure extends Failure {}

/** What to throw for an error of a sink. */
export function writeFailure(cause: unknown): Error {
  const error = failureOf("write error", cause);
  return error instanceof Failure ? new WriteFailure(error.code, error.message, { cause }) : error;
}

export class Input implements AsyncIterable<Buffer> {
  /** @internal */
  readonly source: Source;
  readonly #signal: AbortSignal;

  /** @internal */
  constructor(source: Source, signal: AbortSignal) {
    this.source = source;
    this.#signal = signal;
  }

  get isTerminal(): boolean {
    return this.source.terminal !== undefined;
  }

  /** The next bytes, at most `max`, as soon as there are any; undefined at the end. The caller may keep them. */
  async read(max: number = CHUNK_SIZE): Promise<Buffer | undefined> {
    await shareTime(this.#signal);
    return this.source.read(max, this.#signal);
  }

  /** Gives back the end of what was last read, for the next reader of this stream. */
  unread(bytes: Uint8Array): void {
    if (bytes.length > 0) this.source.unread(asBuffer(bytes));
  }

  /** Everything up to the end, in memory. Filters iterate instead. */
  readAll(): Promise<Buffer> {
    return joinChunks(this);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    for (let chunk = await this.read(); chunk; chunk = await this.read()) yield chunk;
  }
}

export class Output {
  /** @internal */
  readonly sink: Sink;
  readonly #signal: AbortSignal;

  /** @internal */
  constructor(sink: Sink, signal: AbortSignal) {
    this.sink = sink;
    this.#signal = signal;
  }

  get isTerminal(): boolean {
    return this.sink.terminal !== undefined;
  }

  /** Unbuffered. Await each write before the next, and do not change the bytes afterwards. */
  async write(data: string | Uint8Array): Promise<void> {
    this.#signal.throwIfAborted();
    try {
      if (data.length > 0)
        await this.sink.write(typeof data === "string" ? toBytes(data) : asBuffer(data), this.#signal);
    } catch (error) {
      this.#signal.throwIfAborted();
      throw writeFailure(error);
    }
    // Afterwards, so that a message that nobody awaits is out before the command ends.
    await shareTime(this.#signal);
  }
}
