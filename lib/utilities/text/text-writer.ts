/** Output that is gathered synchronously, and awaited only when it is flushed. */
import { closeSync, constants, openSync, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { errorCode } from "../../../base/failure.ts";
import { DescriptorSink } from "../../command/descriptor-streams.ts";
import type { AnyContext } from "../../command/operands.ts";
import { Output } from "../../command/streams.ts";
import type { Charset } from "./charset.ts";

/** How much output is worth a write. */
export const FLUSH_SIZE = 64 * 1024;
const FIFO_RETRY_MS = 20;

export class TextWriter {
  pending = "";
  readonly #output: () => Output | Promise<Output>;
  readonly #charset: Charset;
  readonly #release: (() => void) | undefined;

  constructor(output: () => Output | Promise<Output>, charset: Charset, release?: () => void) {
    this.#output = output;
    this.#charset = charset;
    this.#release = release;
  }

  /** Creates or opens a file. */
  static open(context: AnyContext, name: string, charset: Charset, append = false): TextWriter {
    const { signal } = context;
    const path = context.path(name);
    const { O_WRONLY, O_CREAT, O_NONBLOCK, O_NOCTTY, O_APPEND, O_TRUNC } = constants;
    // Non-blocking, or a FIFO would stop the whole process until it has a reader, who may be in this process too.
    const tryOpen = (): number | undefined => {
      try {
        return openSync(path, O_WRONLY | O_CREAT | O_NONBLOCK | O_NOCTTY | (append ? O_APPEND : O_TRUNC));
      } catch (error) {
        if (errorCode(error) === "ENXIO" && statSync(path).isFIFO()) return undefined;
        throw error;
      }
    };
    let fd = tryOpen();
    const output = async (): Promise<Output> => {
      for (; fd === undefined; fd = tryOpen()) await sleep(FIFO_RETRY_MS, undefined, { signal });
      return new Output(new DescriptorSink(fd), signal);
    };
    return new TextWriter(output, charset, () => fd !== undefined && closeSync(fd));
  }

  async flush(): Promise<void> {
    if (this.pending === "") return;
    const bytes = this.#charset.encode(this.pending);
    this.pending = "";
    await (await this.#output()).write(bytes);
  }

  /** Flushes, and closes a file even if that fails. */
  async close(): Promise<void> {
    try {
      await this.flush();
    } finally {
      this.#release?.();
    }
  }
}
