/**
 * Sorted parts of an input that is too large for memory, kept in temporary files until they are merged. They are
 * compressed, because in an initramfs those files are memory too.
 */
import { closeSync, fstatSync, openSync, unlinkSync } from "node:fs";
import { constants, zstdCompressSync, zstdDecompressSync } from "node:zlib";
import { errorCode, failureOf } from "../../../base/failure.ts";
import { descriptorReader } from "../../../base/random-access.ts";
import { struct } from "../../../base/struct.ts";
import { DescriptorSink } from "../../../lib/command/descriptor-streams.ts";
import type { AnyContext } from "../../../lib/command/operands.ts";
import { shareTime } from "../../../lib/command/share-time.ts";
import { Output } from "../../../lib/command/streams.ts";
import { discardStart } from "../../../lib/linux/file-calls.ts";
import { joinNames, randomLetters } from "../../../lib/utilities/files/names.ts";
import { writeChunks } from "../../../lib/utilities/files/open-files.ts";
import { type Chunks, type Job, merged } from "./modes.ts";

/** So many runs of one size are merged into one, which keeps the number of open files small. */
const MERGE_WIDTH = 16;
/** A run is a series of pieces that are compressed apart, each after its length. */
const pieceHeader = struct("piece of a temporary file", { length: "u32" });
const PIECE_SIZE = 128 * 1024;
const FASTEST = { params: { [constants.ZSTD_c_compressionLevel]: 1 } };
const FREE_EVERY = 256 * 1024;

interface Run {
  readonly fd: number;
  /** How many merges its lines have been through. */
  readonly level: number;
}

export class Runs {
  readonly #context: AnyContext;
  readonly #job: Job;
  readonly #directory: string;
  /** In the order of the input, which a stable sort keeps. */
  readonly #runs: Run[] = [];

  constructor(context: AnyContext, job: Job, directory: string) {
    this.#context = context;
    this.#job = job;
    this.#directory = directory;
  }

  get isEmpty(): boolean {
    return this.#runs.length === 0;
  }

  async add(sorted: Chunks): Promise<void> {
    await this.#store(sorted, 0);
    for (let level = 0; this.#runs.at(-MERGE_WIDTH)?.level === level; level++) {
      await this.#store(this.#merge(this.#runs.slice(-MERGE_WIDTH)), level + 1);
      for (const { fd } of this.#runs.splice(-MERGE_WIDTH - 1, MERGE_WIDTH)) closeSync(fd);
    }
  }

  merged(): AsyncGenerator<Buffer> {
    return this.#merge(this.#runs);
  }

  close(): void {
    for (const { fd } of this.#runs.splice(0)) closeSync(fd);
  }

  #merge(runs: readonly Run[]): AsyncGenerator<Buffer> {
    return merged(
      this.#job,
      runs.map(({ fd }) => this.#unpacked(fd)),
    );
  }

  async *#packed(chunks: Chunks): AsyncGenerator<Buffer> {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length; at += PIECE_SIZE) {
        const plain = chunk.subarray(at, at + PIECE_SIZE);
        this.#job.memory.expect(plain.length);
        const piece = zstdCompressSync(plain, FASTEST);
        yield Buffer.concat([pieceHeader.pack({ length: piece.length }), piece]);
      }
    }
  }

  /** Frees the file's space as it goes, for the merge's output to take. */
  async *#unpacked(fd: number): AsyncGenerator<Buffer> {
    const read = descriptorReader(fd);
    for (let at = 0, freed = 0, end = fstatSync(fd).size; at < end; ) {
      await shareTime(this.#context.signal);
      const { length } = pieceHeader.read(read(at, pieceHeader.size));
      yield zstdDecompressSync(read(at + pieceHeader.size, length));
      at += pieceHeader.size + length;
      if (at - freed < FREE_EVERY) continue;
      discardStart(fd, at);
      freed = at;
    }
  }

  async #store(chunks: Chunks, level: number): Promise<void> {
    const { path, signal } = this.#context;
    try {
      const name = path(joinNames(this.#directory, `sort${randomLetters(10)}`));
      const fd = openSync(name, "wx+", 0o600);
      this.#runs.push({ fd, level });
      // Without a name it cannot be left behind.
      unlinkSync(name);
      await writeChunks(new Output(new DescriptorSink(fd), signal), this.#packed(chunks), signal);
    } catch (error) {
      signal.throwIfAborted();
      if (errorCode(error) === "ENOMEM") throw error;
      throw failureOf(`cannot write a temporary file in ${this.#directory}`, error);
    }
  }
}
