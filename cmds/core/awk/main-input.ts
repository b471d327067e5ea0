/** The records of the files in ARGV, with the assignments between them. */
import { Failure } from "../../../base/failure.ts";
import type { TextReader } from "../../../lib/utilities/text/text-reader.ts";
import type { CurrentRecord } from "./record.ts";
import type { Special } from "./special.ts";
import type { Streams } from "./streams.ts";
import { type AwkArray, fromInput, toNumber } from "./values.ts";

/** The parts of a running program that reading its input uses. */
interface InputRuntime {
  readonly ARGV: AwkArray;
  readonly special: Special;
  readonly record: CurrentRecord;
  readonly streams: Streams;
  /** Carries out `NAME=VALUE`. Returns false if the text is not an assignment. */
  assign(text: string): boolean;
}

export class MainInput {
  readonly #runtime: InputRuntime;
  #reader: TextReader | undefined;
  #close: (() => unknown) | undefined;
  #name = "";
  #index = 0;
  #sawFile = false;

  constructor(runtime: InputRuntime) {
    this.#runtime = runtime;
  }

  /** Makes the next record the current one, if it has already been read. */
  advance(): boolean {
    const line = this.#reader && this.#runtime.streams.records.take(this.#reader);
    if (line === undefined) return false;
    this.#count();
    this.#runtime.record.setLine(line);
    return true;
  }

  /** As `advance`, reading as needed. False only at the end. */
  async advanceSlowly(): Promise<boolean> {
    if ((await this.getline()) === 0) return false;
    this.#runtime.record.setLine(this.#runtime.streams.line);
    return true;
  }

  async getline(): Promise<number> {
    const { streams, special } = this.#runtime;
    while (this.#reader || this.#chooseFile()) {
      try {
        const reader = this.#reader ?? (await this.#open());
        const line = streams.records.take(reader) ?? (await streams.records.next(reader, streams.pause));
        if (line !== undefined) {
          streams.line = line;
          this.#count();
          return 1;
        }
      } catch (error) {
        // Unlike other utilities, POSIX's awk goes no further.
        throw new Failure("BAD_INPUT", `${special.charset.toArgument(this.#name)}: ${streams.noteReadError(error)}`);
      }
      this.skipFile();
    }
    return 0;
  }

  skipFile(): void {
    this.#close?.();
    this.#close = undefined;
    this.#reader = undefined;
  }

  #count(): void {
    const { special } = this.#runtime;
    special.NR = toNumber(special.NR) + 1;
    special.FNR = toNumber(special.FNR) + 1;
  }

  async #open(): Promise<TextReader> {
    const { streams, special } = this.#runtime;
    await streams.pause();
    const { stream, close } = streams.openFile(this.#name);
    this.#reader = stream;
    this.#close = close;
    special.FILENAME = fromInput(this.#name);
    special.FNR = 0;
    return stream;
  }

  /** ARGV and ARGC are looked at only now, because the program may change them. */
  #chooseFile(): boolean {
    const { special, ARGV } = this.#runtime;
    const last = (): number => [...ARGV.keys()].reduce<number>((most, key) => Math.max(most, Number(key) || 0), 0);
    while (this.#index + 1 < toNumber(special.ARGC) && (ARGV.has(this.#index + 1) || this.#index < last())) {
      this.#name = special.text(ARGV.get(++this.#index) ?? null);
      if (this.#name === "" || this.#runtime.assign(this.#name)) continue;
      special.ARGIND = this.#index;
      this.#sawFile = true;
      return true;
    }
    if (this.#sawFile) return false;
    this.#sawFile = true;
    this.#name = "-";
    return true;
  }
}
