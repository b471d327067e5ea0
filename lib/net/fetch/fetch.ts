/** Fetches a URL of any scheme: streamed, with time-outs, a minimum rate and bounded retries. A cut file is an error. */
import { freemem } from "node:os";
import { crc32 } from "node:zlib";
import { backoff } from "../../../base/backoff.ts";
import { describeError, errorCode, Failure, type FailureCode, failureOf, hasCode } from "../../../base/failure.ts";
import { pause } from "../../../base/pause.ts";
import { humanSize } from "../../text/size.ts";
import { type FailedServers, markServer, SHORT_TRY, takeShortTry } from "./failed-servers.ts";
import { Pace, TooSlow } from "./pace.ts";
import { findScheme } from "./registry.ts";
import { AskedToWait, CutShort, type FetchOptions, type Transfer, WrongRange } from "./scheme.ts";
import { displayUrl, parseUrl } from "./url.ts";
import { Watch } from "./watch.ts";

const TIMEOUT_MS = 15_000;
const ATTEMPTS = 3;
const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 10_000;
/** The most that a server's `Retry-After` is granted. */
const LONGEST_ASKED_PAUSE_MS = 60_000;
/** A try that got this much further than any before it is not counted as a failure in a row. */
const REAL_PROGRESS = 1 << 20;
const MEMORY_CHECK_BYTES = 4 << 20;
/** What is left for the kernel and for us. */
const MEMORY_RESERVE = 16 << 20;
const UNREACHABLE: readonly FailureCode[] = [
  "ETIMEDOUT",
  "ECONNREFUSED",
  "ECONNRESET",
  "ECONNABORTED",
  "EPIPE",
  "EHOSTUNREACH",
  "EHOSTDOWN",
  "ENETUNREACH",
  "ENETDOWN",
  "EADDRNOTAVAIL",
];

export interface ReadOptions extends FetchOptions {
  /** Told once, before the first bytes, where redirects led and how large the file is. */
  onOpen?(url: URL, size: number | undefined): void;
  /** The servers that have failed in this attempt to boot. They get one short try, or a long menu would take hours. */
  readonly down?: FailedServers;
  /** Leaves out this many bytes, which the caller has from before. */
  readonly skip?: number;
  /**
   * Where the server hides cuts, an `initrd` must be a complete archive, and any other `boot-file` must be complete if
   * it starts as one.
   */
  readonly role?: "initrd" | "boot-file";
}

/** Whether the server is down, out of reach or too slow, as opposed to refusing this file. */
export function isUnreachable(error: unknown): boolean {
  return hasCode(error, [...UNREACHABLE, "UNKNOWN_HOST"]);
}

function mayPass(error: unknown): boolean {
  return error instanceof CutShort || hasCode(error, [...UNREACHABLE, "SERVER_BUSY"]);
}

/** What has been handed out, so that a later try can go on from there and know that it has the same file. */
interface Progress {
  delivered: number;
  /** Of the bytes after `skip`. It is kept only if the server gives no version. */
  checksum: number;
  first: Pick<Transfer, "size" | "version"> | undefined;
}

function checkSize(total: number, toCome: number, { maxBytes, inMemory }: FetchOptions): void {
  if (maxBytes !== undefined && total > maxBytes) {
    throw new Failure("LIMIT", `larger than the limit of ${humanSize(maxBytes)}`);
  }
  if (inMemory && toCome > 0 && toCome + MEMORY_RESERVE > freemem()) {
    throw new Failure(
      "ENOMEM",
      `it does not fit in memory: ${humanSize(total)} or more, with ${humanSize(freemem())} free`,
    );
  }
}

function changed(): Failure {
  return new Failure("CONFLICT", "the file changed on the server while it was being fetched");
}

async function checkedBody({ body, hidesCuts }: Transfer, { role }: ReadOptions): Promise<Transfer["body"]> {
  return hidesCuts && role ? (await import("./whole-archive.ts")).asWholeArchive(body, role === "initrd") : body;
}

async function* readOnce(
  transfer: Transfer,
  watch: Watch,
  progress: Progress,
  options: ReadOptions,
): AsyncGenerator<Uint8Array> {
  const { size, version, offset = 0 } = transfer;
  const { skip = 0 } = options;
  const cut = (): Failure =>
    new CutShort("EIO", `the download was cut after ${watch.received}${size === undefined ? "" : ` of ${size}`} bytes`);
  const chunks = transfer.body[Symbol.asyncIterator]();
  const had = progress.delivered;
  let repeated = 0;
  let checkAt = offset;
  watch.size = size;
  watch.received = offset;
  try {
    for (;;) {
      const next = await watch.wait(chunks.next()).catch((error: unknown) => {
        throw errorCode(error) === "ECONNRESET" ? cut() : error;
      });
      if (next.done) break;
      const start = watch.received;
      watch.receive(next.value.length);
      if (size !== undefined && watch.received > size)
        throw new Failure("EPROTO", `longer than its stated ${size} bytes`);
      const isCheckDue = watch.received > checkAt + MEMORY_CHECK_BYTES;
      if (isCheckDue) checkAt = watch.received;
      checkSize(watch.received, isCheckDue ? MEMORY_CHECK_BYTES : 0, options);
      if (start < had && version === undefined) {
        repeated = crc32(next.value.subarray(Math.max(0, skip - start), had - start), repeated);
        if (watch.received >= had && repeated !== progress.checksum) throw changed();
      }
      const fresh = next.value.subarray(Math.max(0, had - start));
      if (fresh.length === 0) continue;
      if (version === undefined) progress.checksum = crc32(fresh, progress.checksum);
      progress.delivered = watch.received;
      yield fresh;
    }
  } finally {
    // Not awaited: a source that hangs would never answer.
    chunks.return?.().catch(() => {});
  }
  if (watch.received < Math.max(size ?? 0, had > skip ? had : 0)) throw cut();
}

async function* readWithRetries(
  url: URL,
  pace: Pace,
  isShortTry: boolean,
  options: ReadOptions,
): AsyncGenerator<Uint8Array> {
  const { signal, timeoutMs = TIMEOUT_MS, attempts = ATTEMPTS, skip = 0 } = options;
  const report = (message: string): void => options.report?.(`${displayUrl(url)}: ${message}`);
  const open = await findScheme(url, options);
  const progress: Progress = { delivered: skip, checksum: 0, first: undefined };
  let trustsRanges = true;
  for (let failures = 0; ; ) {
    let pauseMs: number;
    const watch = new Watch({ signal, timeoutMs, pace, report, hasFailed: failures > 0 || isShortTry });
    const offset = progress.delivered;
    const version = progress.first?.version;
    // Without a version, only reading the start again shows that the rest belongs to it.
    const mayResume = offset === skip || (version !== undefined && trustsRanges);
    const resume = offset > 0 && mayResume ? { offset, version } : undefined;
    try {
      const transfer = await watch.wait(open(url, { ...options, signal: watch.signal, resume }));
      const earlierSize = offset > skip ? progress.first?.size : undefined;
      const { size = earlierSize } = transfer;
      if (offset > skip && (size !== (earlierSize ?? size) || transfer.version !== version)) throw changed();
      checkSize(size ?? 0, (size ?? 0) - offset, options);
      if (!progress.first) options.onOpen?.(transfer.url ?? url, size);
      progress.first = { size, version: transfer.version };
      const body = await checkedBody(transfer, options);
      return yield* readOnce({ ...transfer, size, body }, watch, progress, options);
    } catch (error) {
      signal.throwIfAborted();
      failures = progress.delivered - offset >= REAL_PROGRESS ? 1 : failures + 1;
      if (failures >= attempts || !mayPass(error) || error instanceof TooSlow) throw error;
      if (error instanceof WrongRange) trustsRanges = false;
      const askedMs = error instanceof AskedToWait ? Math.min(error.waitMs, LONGEST_ASKED_PAUSE_MS) : 0;
      pauseMs = Math.max(askedMs, backoff(failures, FIRST_PAUSE_MS, LONGEST_PAUSE_MS));
      // The pause is counted ahead, because nothing can come during it.
      if (!pace.allows(pauseMs)) throw new TooSlow(`${describeError(error)}, and no time is left to try again`);
      const when = askedMs > 0 ? ` in ${Math.ceil(askedMs / 1000)} s` : "";
      report(`${describeError(error)}; trying again${when} (${failures + 1} of ${attempts})`);
    } finally {
      watch.end();
    }
    await pause(pauseMs, signal);
  }
}

/**
 * Streams a file. Nothing is sent until the first chunk is asked for. Errors give the cause without the URL, and have
 * the code `ENOENT` if there is no such file.
 */
export async function* readUrl(address: URL | string, given: ReadOptions): AsyncGenerator<Uint8Array> {
  const url = typeof address === "string" ? parseUrl(address) : address;
  const isShortTry = takeShortTry(given.down, url);
  const options = isShortTry ? { ...given, ...SHORT_TRY } : given;
  const pace = new Pace(options.rateWindowMs);
  let hasOpened = false;
  const onOpen = (final: URL, size: number | undefined): void => {
    hasOpened = true;
    options.onOpen?.(final, size);
  };
  try {
    yield* readWithRetries(url, pace, isShortTry, { ...options, onOpen });
  } catch (error) {
    // A server that stalls, cuts or asks for pauses may use up its tries before the minimum rate ends them.
    const wastedTime = mayPass(error) && pace.waitedMs >= TIMEOUT_MS && (hasOpened || !isUnreachable(error));
    if (error instanceof TooSlow || wastedTime) markServer(given.down, url, "slow");
    else if (isUnreachable(error)) markServer(given.down, url, "dead");
    throw error;
  }
}

/** The whole of a file, in one buffer that is filled in place if the server tells the size. Errors name the URL. */
export async function fetchBytes(address: URL | string, options: ReadOptions): Promise<Buffer> {
  const url = typeof address === "string" ? parseUrl(address) : address;
  let bytes = Buffer.alloc(0);
  let length = 0;
  const onOpen = (final: URL, size: number | undefined): void => {
    bytes = Buffer.allocUnsafeSlow(size ?? 0);
    options.onOpen?.(final, size);
  };
  try {
    for await (const chunk of readUrl(url, { ...options, inMemory: true, onOpen })) {
      if (length + chunk.length > bytes.length) {
        const larger = Buffer.allocUnsafeSlow(2 * (length + chunk.length));
        bytes.copy(larger, 0, 0, length);
        bytes = larger;
      }
      bytes.set(chunk, length);
      length += chunk.length;
    }
  } catch (error) {
    throw failureOf(displayUrl(url), error);
  }
  return bytes.subarray(0, length);
}
