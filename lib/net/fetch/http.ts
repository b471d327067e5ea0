/** HTTP and HTTPS, with redirects, and with ranges for going on after a cut. */

import { once } from "node:events";
import { type IncomingMessage, request as sendRequest } from "node:http";
import { isIP, type Socket } from "node:net";
import { toBytes } from "../../../base/bytes.ts";
import { Failure, nodeCode } from "../../../base/failure.ts";
import { connectTo } from "../connect.ts";
import { withTidyHead } from "./http-head.ts";
import { transferOf } from "./http-response.ts";
import type { Attempt, Transfer } from "./scheme.ts";
import { displayUrl, parseUrl, percentDecode, percentEncodeByte } from "./url.ts";

const MAX_REDIRECTS = 20;
const REDIRECTS = [301, 302, 303, 307, 308];
const KEEPS_METHOD = [307, 308];
const PRIVATE_HEADER = /^(authorization|cookie|host)$/i;
const UNKNOWN_ISSUER = [
  "DEPTH_ZERO_SELF_SIGNED_CERT",
  "SELF_SIGNED_CERT_IN_CHAIN",
  "UNABLE_TO_GET_ISSUER_CERT",
  "UNABLE_TO_GET_ISSUER_CERT_LOCALLY",
  "UNABLE_TO_VERIFY_LEAF_SIGNATURE",
];

type Request = NonNullable<Attempt["http"]>;

/** A certificate that was rejected, with the remedy. */
function untrusted(error: Error): Failure {
  const code = nodeCode(error);
  const cause = `the server is not trusted: ${error.message.replace(/; if the root CA.*/, "")}`;
  if (code === "CERT_NOT_YET_VALID" || code === "CERT_HAS_EXPIRED") {
    return new Failure("UNTRUSTED", `${cause}; this machine's clock says ${new Date().toISOString()}`);
  }
  return new Failure(
    "UNTRUSTED",
    UNKNOWN_ISSUER.includes(code) ? `${cause}; its root certificate is not among ours` : cause,
  );
}

/** Node would take this from the URL itself, but throws if the name or the password is not UTF-8. */
function authorization({ username, password }: URL): Record<string, string> {
  if (!username && !password) return {};
  return { Authorization: `Basic ${toBytes(percentDecode(`${username}:${password}`)).toString("base64")}` };
}

function defaultPort({ protocol }: URL): number {
  return protocol === "https:" ? 443 : 80;
}

async function connect(url: URL, attempt: Attempt): Promise<Socket> {
  const { signal, family, insecure } = attempt;
  const host = url.hostname.replace(/^\[(.*)\]$/, "$1");
  const port = Number(url.port || defaultPort(url));
  if (url.protocol !== "https:") return connectTo(host, port, signal, family);
  const tls = await import("node:tls");
  const ca = insecure ? undefined : (await import("./tls-roots.ts")).trustedRoots(attempt);
  const socket = await connectTo(host, port, signal, family);
  const secured = tls.connect({ socket, host, servername: isIP(host) ? "" : host, ca, rejectUnauthorized: !insecure });
  // Giving up in the handshake raises an error here after `once` has stopped listening.
  secured.on("error", () => {});
  await once(secured, "secureConnect", { signal }).catch((error: Error) => {
    // OpenSSL has dozens of codes for a certificate, and the socket tells whether this error is one of them.
    const verdict: unknown = secured.authorizationError;
    throw verdict === nodeCode(error) ? untrusted(error) : error;
  });
  return secured;
}

async function send(url: URL, { method = "GET", headers, body }: Request, attempt: Attempt): Promise<IncomingMessage> {
  const { signal, resume } = attempt;
  const socket = await connect(url, attempt);
  const options = {
    method,
    signal,
    // The connection is made, with TLS if that is wanted. Over it, the request is plain.
    protocol: "http:",
    defaultPort: defaultPort(url),
    createConnection: () => withTidyHead(socket),
    headers: {
      "User-Agent": "mkinitramfs",
      Accept: "*/*",
      ...(resume && { Range: `bytes=${resume.offset}-` }),
      ...(resume?.version && { "If-Range": resume.version }),
      ...(body !== undefined && { "Content-Length": Buffer.byteLength(body) }),
      ...authorization(url),
      ...headers,
    },
  };
  return new Promise((resolve, reject) => {
    sendRequest(Object.assign(new URL(url), { username: "", password: "" }), options, resolve)
      .on("error", reject)
      .end(body);
  });
}

function redirected(from: URL, location: string): URL {
  // Node gives a header's bytes as Latin-1 characters, which a URL would encode as UTF-8 once more.
  const to = parseUrl(location.replace(/[\x80-\xff]/g, percentEncodeByte), from);
  if (to.protocol !== "https:" && (to.protocol !== "http:" || from.protocol === "https:")) {
    throw new Failure("EPROTO", `refusing a redirect from ${from.protocol.slice(0, -1)} to ${displayUrl(to)}`);
  }
  if (to.origin !== from.origin || to.username || to.password) return to;
  return Object.assign(to, { username: from.username, password: from.password });
}

export async function openHttp(first: URL, given: Attempt): Promise<Transfer> {
  // A range of the caller's own replaces ours.
  const hasRange = Object.keys(given.http?.headers ?? {}).some((name) => name.toLowerCase() === "range");
  const attempt = hasRange ? { ...given, resume: undefined } : given;
  let url = first;
  let request = attempt.http ?? {};
  const { maxRedirects = MAX_REDIRECTS, onResponse } = request;
  for (let redirects = 0; ; redirects++) {
    const response = await send(url, request, attempt);
    const { statusCode = 0, statusMessage, httpVersion, rawHeaders, headers } = response;
    const lines = rawHeaders.flatMap((text, i) => (i % 2 ? [] : `${text}: ${rawHeaders[i + 1]}`));
    onResponse?.([`HTTP/${httpVersion} ${statusCode} ${statusMessage}`, ...lines]);
    if (!REDIRECTS.includes(statusCode) || headers.location === undefined) return transferOf(url, response, attempt);
    response.destroy();
    if (redirects >= maxRedirects) throw new Failure("LIMIT", `more than ${maxRedirects} redirects`);
    const next = redirected(url, headers.location);
    if (!KEEPS_METHOD.includes(statusCode) && request.method !== "HEAD") request = { headers: request.headers };
    if (next.origin !== url.origin) {
      const kept = Object.entries(request.headers ?? {}).filter(([name]) => !PRIVATE_HEADER.test(name));
      request = { ...request, headers: Object.fromEntries(kept) };
    }
    url = next;
  }
}
