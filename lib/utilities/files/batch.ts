import { toBytes } from "../../../base/bytes.ts";
import type { Output } from "../../command/streams.ts";

const BATCH_SIZE = 32 * 1024;

/** Gathers small writes into large ones, unless a person is watching. */
export class Batch {
  /** How many bytes it has been given. */
  total = 0;
  readonly #output: Output;
  readonly #limit: number;
  #parts: Uint8Array[] = [];
  #size = 0;

  constructor(output: Output) {
    this.#output = output;
    this.#limit = output.isTerminal ? 0 : BATCH_SIZE;
  }

  write(data: string | Uint8Array): Promise<void> | undefined {
    const bytes = typeof data === "string" ? toBytes(data) : data;
    this.#parts.push(bytes);
    this.#size += bytes.length;
    this.total += bytes.length;
    return this.#size >= this.#limit ? this.flush() : undefined;
  }

  flush(): Promise<void> {
    const parts = this.#parts;
    [this.#parts, this.#size] = [[], 0];
    return this.#output.write(parts.length === 1 ? (parts[0] as Uint8Array) : Buffer.concat(parts));
  }
}
