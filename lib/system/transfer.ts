/** What `download` and `writeImage` share: their options, the request, and the reports of progress. */
import { clockMs } from "../../base/clock.ts";
import { printableLines } from "../../base/printable.ts";
import { findProgram } from "../command/launch.ts";
import { interpreterOf, isThisExecutable } from "../command/program.ts";
import { collectGarbage, freeMemory } from "../linux/free-memory.ts";
import { type ReadOptions, readUrl } from "../net/fetch/fetch.ts";
import type { Hashes } from "../net/fetch/hashes.ts";
import { schemeCommandOf } from "../net/fetch/registry.ts";
import type { AddedScheme } from "../net/fetch/scheme.ts";
import { callerSurroundings, orNever } from "./caller.ts";

export interface Progress {
  /** The bytes of the file that have come. */
  readonly received: number;
  /** Those of the whole file, if the server has said. */
  readonly total?: number;
  /** The bytes that have been stored, which for a compressed image are more. */
  readonly written: number;
}

export interface DownloadOptions extends Hashes {
  /** How many failures in a row end it. The default is 5. */
  readonly attempts?: number;
  /** How long the server may be silent. The default is 30. */
  readonly timeoutSeconds?: number;
  /** HTTP headers to send. */
  readonly headers?: Readonly<Record<string, string>>;
  /** Is called at most once a second, and once more at the end. */
  onProgress?(progress: Progress): void;
  /** Is told of progress and of retries, in words. */
  report?(message: string): void;
  readonly signal?: AbortSignal;
}

const ATTEMPTS = 5;
const TIMEOUT_SECONDS = 30;
const PROGRESS_MS = 1000;
const MEMORY_CHECK_BYTES = 8 << 20;
/** With less than this free, the buffers that V8 lets pile up could use all the rest. */
const LITTLE_MEMORY = 96 << 20;

/** @internal */
export class Meter {
  received = 0;
  total: number | undefined;
  readonly #options: DownloadOptions;
  #toldAt = -Infinity;

  constructor(options: DownloadOptions) {
    this.#options = options;
  }

  async *count(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    for await (const chunk of chunks) {
      this.received += chunk.length;
      yield chunk;
    }
  }

  tell(written: number, { isLast = false } = {}): void {
    if (!isLast && clockMs() - this.#toldAt < PROGRESS_MS) return;
    this.#toldAt = clockMs();
    this.#options.onProgress?.({ received: this.received, total: this.total, written });
  }
}

/** @internal Passes chunks on, and frees the used ones if memory is short. */
export async function* inLittleMemory(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let unchecked = 0;
  for await (const chunk of chunks) {
    yield chunk;
    unchecked += chunk.length;
    if (unchecked < MEMORY_CHECK_BYTES) continue;
    unchecked = 0;
    if (freeMemory() < LITTLE_MEMORY) collectGarbage();
  }
}

/** The caller has no table of commands, but `PATH` shows whether there is one for the URL's scheme. */
function addedSchemeFor(url: URL): Map<string, AddedScheme> {
  const name = schemeCommandOf(url);
  const file = findProgram(name, callerSurroundings(undefined));
  const openScheme: AddedScheme["openScheme"] = async (...args) =>
    (await import("../added/scheme.ts")).openApart(name, ...args);
  return new Map(file && isThisExecutable(interpreterOf(file) ?? file) ? [[name, { openScheme }]] : []);
}

/** @internal The file's bytes, as `wget` would fetch them. */
export function request(
  url: URL,
  options: DownloadOptions,
  meter: Meter,
  more: Pick<ReadOptions, "inMemory"> = {},
): AsyncIterable<Uint8Array> {
  const { attempts = ATTEMPTS, timeoutSeconds = TIMEOUT_SECONDS, headers, signal } = options;
  return readUrl(url, {
    ...more,
    signal: orNever(signal),
    env: process.env as Record<string, string>,
    commands: addedSchemeFor(url),
    allowLocal: true,
    attempts,
    timeoutMs: timeoutSeconds * 1000,
    // A caller who asks for more patience must not be overruled by the minimum rate.
    rateWindowMs: attempts > ATTEMPTS || timeoutSeconds > TIMEOUT_SECONDS ? Infinity : undefined,
    http: { headers },
    report: (message) => options.report?.(printableLines(message)),
    onOpen(_, size) {
      meter.total = size;
    },
  });
}
