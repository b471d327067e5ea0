import { Failure } from "../../base/failure.ts";

const MAX_SIZE = 2 ** 31 - 1;
/** Below this, a loop is faster than a call into Node. */
const SHORT_COPY = 64;

/** Bytes gathered from many small pieces, with no object made for each. */
export class ByteBuilder {
  length = 0;
  #store: Buffer = Buffer.allocUnsafe(0);

  get last(): number | undefined {
    return this.#store[this.length - 1];
  }

  /** Makes room for this many more bytes. Throws past 2 GiB. */
  reserve(count: number): void {
    const needed = this.length + count;
    if (needed <= this.#store.length) return;
    if (needed > MAX_SIZE) throw new Failure("LIMIT", "more than 2 GiB would have to be held in memory");
    const larger = Buffer.allocUnsafe(Math.min(MAX_SIZE, Math.max(needed, this.#store.length * 2, 256)));
    this.#store.copy(larger, 0, 0, this.length);
    this.#store = larger;
  }

  push(byte: number): void {
    if (this.length === this.#store.length) this.reserve(1);
    this.#store[this.length++] = byte;
  }

  append(source: Buffer, start = 0, end: number = source.length): void {
    this.reserve(end - start);
    const store = this.#store;
    let at = this.length;
    if (end - start > SHORT_COPY) at += source.copy(store, at, start, end);
    else for (let i = start; i < end; i++) store[at++] = source[i] as number;
    this.length = at;
  }

  /** Replaces each byte from `start` on by its complement. */
  invert(start: number): void {
    const store = this.#store;
    for (let i = start; i < this.length; i++) store[i] = ~(store[i] as number);
  }

  /** As `take`, but the same memory is used again, so the bytes hold only until more are added. */
  lend(): Buffer {
    const bytes = this.#store.subarray(0, this.length);
    this.length = 0;
    return bytes;
  }

  /** Hands over what was gathered, and starts again. */
  take(): Buffer {
    const bytes = this.#store.subarray(0, this.length);
    this.#store = this.#store.subarray(this.length);
    this.length = 0;
    return bytes;
  }
}
