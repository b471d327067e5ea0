/** A pipe between commands in one process. It turns into a real one when either end is asked for its descriptor. */
import { closeSync, writeSync } from "node:fs";
import { errnoText } from "../../base/errno.ts";
import { Failure } from "../../base/failure.ts";
import { createPipe, memoryFile } from "../linux/descriptors.ts";
import { DescriptorSink, DescriptorSource } from "./descriptor-streams.ts";
import type { Sink, Source } from "./endpoints.ts";

/** A writer waits while this much is unread. It is also what a real pipe holds. */
const CAPACITY = 64 * 1024;
const MAX_SLICE = 128 * 1024;

/** Both ends in one object. Whoever made it closes each end once. */
export class MemoryPipe {
  readonly source: Source = new ReadEnd(this);
  readonly sink: Sink = new WriteEnd(this);
  #chunks: Buffer[] = [];
  /** The index of the first chunk that is unread. */
  #head = 0;
  #size = 0;
  #readable = true;
  #writable = true;
  #waiters: (() => void)[] = [];
  #real: { readonly source: DescriptorSource; readonly sink?: DescriptorSink } | undefined;

  /** A stream that holds `bytes` and then ends. */
  static holding(bytes: Buffer): MemoryPipe {
    const pipe = new MemoryPipe();
    if (bytes.length > 0) pipe.unread(bytes);
    pipe.closeSink();
    return pipe;
  }

  /** The reader sees the end once it has read what is there. */
  closeSink(): void {
    this.#writable = false;
    if (this.#real?.sink) closeSync(this.#real.sink.descriptor());
    this.#wake();
  }

  /** Writes fail with `EPIPE` from now on. */
  closeSource(): void {
    this.#readable = false;
    if (this.#real) closeSync(this.#real.source.descriptor());
    this.#wake();
  }

  /** With a `delimiter`, the result goes no further than the first of those. */
  async read(max: number, signal: AbortSignal, delimiter?: number): Promise<Buffer | undefined> {
    while (this.#size === 0 && this.#writable && !this.#real) await this.#change(signal);
    const real = this.#real?.source;
    if (real) return delimiter === undefined ? real.read(max, signal) : real.readThrough(delimiter, signal);
    const chunk = this.#chunks[this.#head];
    if (!chunk) return undefined;
    const length = Math.min(max, (delimiter === undefined ? 0 : chunk.indexOf(delimiter) + 1) || chunk.length);
    if (length < chunk.length) this.#chunks[this.#head] = chunk.subarray(length);
    else if (++this.#head * 2 >= this.#chunks.length) {
      this.#chunks = this.#chunks.slice(this.#head);
      this.#head = 0;
    }
    this.#size -= length;
    if (this.#size < CAPACITY / 2) this.#wake();
    return length < chunk.length ? chunk.subarray(0, length) : chunk;
  }

  unread(bytes: Buffer): void {
    if (this.#real) {
      this.#real.source.unread(bytes);
      return;
    }
    this.#chunks.splice(this.#head, 0, bytes);
    this.#size += bytes.length;
  }

  async write(bytes: Buffer, signal: AbortSignal): Promise<void> {
    for (let done = 0; done < bytes.length; done += MAX_SLICE) {
      while (this.#size >= CAPACITY && this.#readable && !this.#real) await this.#change(signal);
      if (this.#real?.sink) return this.#real.sink.write(bytes.subarray(done), signal);
      if (!this.#readable) throw new Failure("EPIPE", errnoText("EPIPE") as string);
      const slice = bytes.length > MAX_SLICE ? bytes.subarray(done, done + MAX_SLICE) : bytes;
      this.#chunks.push(slice);
      this.#size += slice.length;
      this.#wake();
    }
  }

  descriptor(end: "source" | "sink"): number {
    this.#real ??= this.#materialise();
    return (this.#real[end] as Source | Sink).descriptor();
  }

  #materialise(): { source: DescriptorSource; sink?: DescriptorSink } {
    const unread = Buffer.concat(this.#readable ? this.#chunks.slice(this.#head) : []);
    const fits = unread.length <= CAPACITY;
    this.#chunks = [];
    this.#wake();
    // A pipe cannot be made to hold a large here-document.
    if (!fits && !this.#writable) return { source: new DescriptorSource(fileHolding(unread)) };
    const { read, write } = createPipe(fits ? undefined : unread.length);
    if (unread.length > 0) writeSync(write, unread);
    if (!this.#readable) closeSync(read);
    if (!this.#writable) closeSync(write);
    return { source: new DescriptorSource(read), sink: new DescriptorSink(write) };
  }

  #change(signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    const waiting = waitersOf(signal);
    return new Promise((resolve, reject) => {
      waiting.add(reject);
      this.#waiters.push(() => {
        waiting.delete(reject);
        resolve();
      });
    });
  }

  #wake(): void {
    if (this.#waiters.length === 0) return;
    for (const wake of this.#waiters.splice(0)) wake();
  }
}

const waitersBySignal = new WeakMap<AbortSignal, Set<(reason: unknown) => void>>();

/** One listener a signal, because adding and removing one costs more than all the rest of a short pipeline. */
function waitersOf(signal: AbortSignal): Set<(reason: unknown) => void> {
  const known = waitersBySignal.get(signal);
  if (known) return known;
  const waiters = new Set<(reason: unknown) => void>();
  waitersBySignal.set(signal, waiters);
  signal.addEventListener("abort", () => {
    for (const reject of waiters) reject(signal.reason);
  });
  return waiters;
}

/** A descriptor from which `bytes` can be read. */
export function fileHolding(bytes: Buffer): number {
  const fd = memoryFile("data");
  for (let done = 0; done < bytes.length; ) done += writeSync(fd, bytes, done, bytes.length - done, done);
  return fd;
}

class ReadEnd implements Source {
  readonly terminal = undefined;
  readonly #pipe: MemoryPipe;

  constructor(pipe: MemoryPipe) {
    this.#pipe = pipe;
  }

  read(max: number, signal: AbortSignal): Promise<Buffer | undefined> {
    return this.#pipe.read(max, signal);
  }

  readThrough(delimiter: number, signal: AbortSignal): Promise<Buffer | undefined> {
    return this.#pipe.read(MAX_SLICE, signal, delimiter);
  }

  unread(bytes: Buffer): void {
    this.#pipe.unread(bytes);
  }

  descriptor(): number {
    return this.#pipe.descriptor("source");
  }
}

class WriteEnd implements Sink {
  readonly terminal = undefined;
  readonly #pipe: MemoryPipe;

  constructor(pipe: MemoryPipe) {
    this.#pipe = pipe;
  }

  write(bytes: Buffer, signal: AbortSignal): Promise<void> {
    return this.#pipe.write(bytes, signal);
  }

  descriptor(): number {
    return this.#pipe.descriptor("sink");
  }
}
