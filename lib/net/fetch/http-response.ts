/** What a final HTTP response means: which part of the file it carries, or why there is none. */
import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import { Failure } from "../../../base/failure.ts";
import { AskedToWait, type Attempt, type Transfer, WrongRange } from "./scheme.ts";

const CONTENT_RANGE = /^(?:bytes[ :=]*)?(?:(\d+)-(\d+)|\*)\/(?:(\d+)|\*)$/i;

/** In milliseconds. A date is compared with the server's clock, because ours may not be set. */
function retryAfter({ "retry-after": value = "", date = "" }: IncomingHttpHeaders): number {
  return /^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - (Date.parse(date) || Date.now());
}

function refusal({ statusCode = 0, statusMessage, headers }: IncomingMessage): Failure {
  const message = `the server says: ${statusCode} ${statusMessage}`.trim();
  const mayPass = (statusCode >= 500 && statusCode !== 501) || statusCode === 408 || statusCode === 429;
  if (!mayPass) return new Failure(statusCode === 404 || statusCode === 410 ? "ENOENT" : "REFUSED", message);
  const waitMs = retryAfter(headers);
  return waitMs > 0 ? new AskedToWait(message, waitMs) : new Failure("SERVER_BUSY", message);
}

function statedLength({ "content-length": length }: IncomingHttpHeaders): number | undefined {
  return length === undefined ? undefined : Number(length);
}

/** The answer to a request for the rest of a file. Undefined if the server ignored the range. */
function restOf(response: IncomingMessage, resume: NonNullable<Attempt["resume"]>): Transfer | undefined {
  const { statusCode, headers } = response;
  const { offset, version } = resume;
  const range = headers["content-range"];
  const [start, last, total] = (CONTENT_RANGE.exec(range ?? "") ?? [])
    .slice(1)
    .map((digits) => (digits === undefined ? undefined : Number(digits)));
  const wrong = (): Failure =>
    new WrongRange("EIO", `asked to go on at byte ${offset}, the server says: ${statusCode}, ${range ?? "no range"}`);
  if (statusCode === 416) {
    // As in GNU wget, a file from an earlier run is complete if the server's is no longer.
    if (version === undefined ? (total ?? 0) > offset : total !== offset) throw wrong();
    return { version, size: offset, offset, body: (async function* () {})() };
  }
  if (statusCode !== 206 && !(statusCode === 200 && start)) return undefined;
  if (start !== offset || last === undefined) throw wrong();
  const length = last + 1 - start;
  if (length <= 0 || last >= (total ?? Infinity) || (statedLength(headers) ?? length) !== length) throw wrong();
  return { size: total ?? last + 1, offset, body: response };
}

export function transferOf(url: URL, response: IncomingMessage, { resume, http }: Attempt): Transfer {
  const { statusCode = 0, headers } = response;
  const version = headers.etag?.startsWith('"') ? headers.etag : headers["last-modified"];
  const rest = resume && restOf(response, resume);
  if (rest) return { url, version, ...rest };
  if (statusCode !== 200 && !(http?.anySuccess && statusCode >= 200 && statusCode < 300)) throw refusal(response);
  const hasBody = http?.method !== "HEAD" && statusCode !== 204;
  const size = hasBody ? statedLength(headers) : undefined;
  const hidesCuts = hasBody && size === undefined && !/chunked$/i.test(headers["transfer-encoding"] ?? "");
  return { url, version, size, hidesCuts, body: response };
}
