/** Sorting, merging and checking. The first two yield their output in chunks. */
import { fromBytes } from "../../../base/bytes.ts";
import { ByteBuilder } from "../../../lib/text/byte-builder.ts";
import { recordBlocks } from "../../../lib/utilities/text/lines.ts";
import { WRITE_SIZE } from "../../../lib/utilities/text/streams.ts";
import type { Batch, Collation } from "./batch.ts";
import type { Memory } from "./memory.ts";

export type Chunks = Iterable<Buffer> | AsyncIterable<Buffer>;
type Input = AsyncIterable<Buffer>;

export interface Job {
  readonly collation: Collation;
  readonly delimiter: number;
  readonly unique: boolean;
  readonly memory: Memory;
}

/** Besides in its batch, a line is held as it was read, joined, and on its way out. */
const LINE_COPIES = 3;

/** Gathers lines for output, leaving out repeats if asked to. */
class Collector {
  readonly bytes = new ByteBuilder();
  readonly #job: Job;
  #lastBatch: Batch | undefined;
  #lastLine = 0;

  constructor(job: Job) {
    this.#job = job;
  }

  add(batch: Batch, line: number): void {
    if (this.#job.unique) {
      if (this.#lastBatch && this.#job.collation.compare(this.#lastBatch, this.#lastLine, batch, line) === 0) return;
      this.#lastBatch = batch;
      this.#lastLine = line;
    }
    const { bytes, starts } = batch.lines;
    this.bytes.append(bytes, starts[line], starts[line + 1]);
  }

  /** Adds lines from a place in `order` until there is enough to write, and returns the place reached. */
  addSome(batch: Batch, order: Int32Array, from: number): number {
    this.bytes.reserve(Math.min(batch.lines.bytes.length, 2 * WRITE_SIZE));
    let at = from;
    while (at < order.length && this.bytes.length < WRITE_SIZE) this.add(batch, order[at++] as number);
    return at;
  }
}

export function* inOrder(job: Job, batch: Batch, order: Int32Array): Generator<Buffer> {
  const collector = new Collector(job);
  for (let at = 0; at < order.length; ) {
    at = collector.addSome(batch, order, at);
    yield collector.bytes.take();
  }
}

/** Runs of whole lines. */
export function blocksOf({ collation, delimiter, memory }: Job, input: Input): AsyncGenerator<Buffer> {
  return recordBlocks(memory.watchingLines(input, delimiter, LINE_COPIES + collation.costOf(1, 0)), delimiter);
}

async function* batchesOf(job: Job, input: Input): AsyncGenerator<Batch, undefined> {
  for await (const block of blocksOf(job, input)) yield job.collation.batchOf(block);
}

export async function* merged(job: Job, inputs: readonly Input[]): AsyncGenerator<Buffer> {
  const cursors = [];
  for (const input of inputs) {
    const batches = batchesOf(job, input);
    const { value: batch } = await batches.next();
    if (batch) cursors.push({ batches, batch, line: 0 });
  }
  const collector = new Collector(job);
  while (cursors.length > 0) {
    const least = cursors.reduce((a, b) => (job.collation.compare(b.batch, b.line, a.batch, a.line) < 0 ? b : a));
    collector.add(least.batch, least.line++);
    if (least.line < least.batch.count) continue;
    yield collector.bytes.take();
    const { value: batch } = await least.batches.next();
    if (batch) Object.assign(least, { batch, line: 0 });
    else cursors.splice(cursors.indexOf(least), 1);
  }
}

/** The first line that is out of order, if any is. */
export async function findDisorder(job: Job, input: Input): Promise<{ number: number; text: string } | undefined> {
  let before: Batch | undefined;
  let passed = 0;
  for await (const batch of batchesOf(job, input)) {
    for (let line = before ? 0 : 1; line < batch.count; line++) {
      const earlier = line === 0 && before ? before : batch;
      const order = job.collation.compare(earlier, (line || earlier.count) - 1, batch, line);
      if (order < 0 || (order === 0 && !job.unique)) continue;
      const { bytes, starts } = batch.lines;
      return {
        number: passed + line + 1,
        text: fromBytes(bytes.subarray(starts[line], starts[line + 1]).subarray(0, -1)),
      };
    }
    before = batch;
    passed += batch.count;
  }
  return undefined;
}
