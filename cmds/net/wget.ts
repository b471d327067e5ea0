import { existsSync, mkdirSync, readFileSync, statSync } from "node:fs";
import { type Context, defineCommand } from "mkinitramfs/command";
import { describeError, errorCode, failingAs, hasCode } from "../../base/failure.ts";
import { maskQuery, maskUrl, maskUrls } from "../../base/mask-urls.ts";
import { printable } from "../../base/printable.ts";
import { usageError } from "../../lib/command/options.ts";
import { WriteFailure } from "../../lib/command/streams.ts";
import { chosenFamily, FAMILY_OPTIONS, milliseconds, wholeNumber } from "../../lib/net/arguments.ts";
import { isUnreachable, type ReadOptions, readUrl } from "../../lib/net/fetch/fetch.ts";
import { SaveFailure, saveTo } from "../../lib/net/fetch/save.ts";
import { CutShort } from "../../lib/net/fetch/scheme.ts";
import { displayUrl, hasScheme, parseUrl, percentDecode, percentEncode } from "../../lib/net/fetch/url.ts";

const OPTIONS = {
  ...FAMILY_OPTIONS,
  outputDocument: { short: "O", value: "FILE", help: "write everything to FILE; - is standard output" },
  directoryPrefix: { short: "P", value: "DIR", help: "save under DIR" },
  continue: { short: "c", help: "go on with a file that was partly fetched" },
  noClobber: { help: "skip files that exist (-nc)" },
  spider: { help: "only check that the files exist" },
  quiet: { short: "q", help: "show nothing but errors" },
  noVerbose: { help: "show no progress (-nv)" },
  serverResponse: { short: "S", help: "show the HTTP response headers" },
  tries: { short: "t", value: "N", help: "give up after N failures in a row (default 3; 0 never does)" },
  timeout: { short: "T", value: "SECONDS", help: "how long the server may be silent (default 60; 0 for ever)" },
  header: { value: "'NAME: VALUE'", multiple: true, help: "send this HTTP header" },
  userAgent: { short: "U", value: "TEXT", help: "send this as User-Agent" },
  postData: { value: "TEXT", help: "POST this text" },
  postFile: { value: "FILE", help: "POST this file" },
  user: { value: "NAME", help: "log in as NAME" },
  password: { value: "TEXT", help: "log in with this password" },
  maxRedirect: { value: "N", help: "follow at most N redirects (default 20)" },
  caCertificate: { value: "FILE", help: "also trust the TLS roots in FILE" },
  noCheckCertificate: { help: "do not verify the server's certificate" },
} as const;

type Wget = Context<typeof OPTIONS>;

/** GNU wget's statuses. */
function statusFor(error: unknown): number {
  if (error instanceof SaveFailure) return 3;
  if (isUnreachable(error) || error instanceof CutShort) return 4;
  if (errorCode(error) === "UNTRUSTED") return 5;
  return hasCode(error, ["ENOENT", "REFUSED", "SERVER_BUSY", "LIMIT"]) ? 8 : 1;
}

function readGiven({ path }: Wget, name: string): Buffer {
  return failingAs(name, () => readFileSync(path(name)));
}

/** A location may be a relative URL. */
function maskHeader(line: string): string {
  const [, name, url] = /^([\w-]*location: )(.*)$/i.exec(line) ?? [];
  return url === undefined ? maskUrls(line) : name + maskUrl(url);
}

function httpSettings(context: Wget): ReadOptions["http"] {
  const { options, stderr } = context;
  const body = options.postFile === undefined ? options.postData : readGiven(context, options.postFile);
  const headers: Record<string, string> = {};
  if (body !== undefined) headers["Content-Type"] = "application/x-www-form-urlencoded";
  if (options.userAgent !== undefined) headers["User-Agent"] = options.userAgent;
  for (const header of options.header) {
    const [, name, value = ""] = /^([\w-]+):\s*(.*)$/.exec(header) ?? [];
    if (!name) throw usageError(`"${header}" is not of the form NAME: VALUE`);
    headers[name] = value;
  }
  const show = (lines: readonly string[]): void => {
    stderr.write(lines.map((line) => `  ${printable(maskHeader(line))}\n`).join("")).catch(() => {});
  };
  return {
    method: body !== undefined ? "POST" : options.spider ? "HEAD" : "GET",
    body,
    headers,
    anySuccess: true,
    maxRedirects: options.maxRedirect === undefined ? undefined : wholeNumber(options.maxRedirect, "--max-redirect", 0),
    onResponse: options.serverResponse ? show : undefined,
  };
}

async function fetchSettings(context: Wget): Promise<ReadOptions> {
  const { options, signal, env, warn, surroundings } = context;
  const { caCertificate: file } = options;
  const tries = options.tries === "inf" ? 0 : wholeNumber(options.tries ?? "3", "--tries", 0);
  return {
    signal,
    env,
    commands: surroundings.commands,
    allowLocal: true,
    report: options.quiet || options.noVerbose ? undefined : warn,
    family: chosenFamily(options),
    attempts: tries || Number.POSITIVE_INFINITY,
    timeoutMs: milliseconds(options.timeout ?? "60", "--timeout") || Number.POSITIVE_INFINITY,
    rateWindowMs: Number.POSITIVE_INFINITY,
    insecure: options.noCheckCertificate,
    extraRoots: file
      ? (await import("../../lib/net/fetch/tls-roots.ts")).certificatesIn(readGiven(context, file), file)
      : [],
    http: httpSettings(context),
  };
}

/** The URL's last part, which can neither leave the directory nor upset a terminal. */
function localName({ options, path }: Wget, url: URL): string {
  const last = percentDecode(url.pathname.slice(url.pathname.lastIndexOf("/") + 1)) || "index.html";
  const plain = (last + url.search).replace(/[\0-\x1f\x7f/]/g, encodeURIComponent);
  const { directoryPrefix: directory } = options;
  if (directory) mkdirSync(path(directory), { recursive: true });
  const name = (directory ? `${directory}/` : "") + plain;
  let copy = 0;
  const numbered = (): string => (copy ? `${name}.${copy}` : name);
  while (!options.continue && !options.noClobber && existsSync(path(numbered()))) copy++;
  return numbered();
}

async function fetchOne(context: Wget, url: URL, settings: ReadOptions, isFirst: boolean): Promise<string> {
  const { options, stdout, path } = context;
  if (options.spider) {
    for await (const _ of readUrl(url, settings)) break;
    return "exists";
  }
  const name = options.outputDocument ?? localName(context, url);
  if (options.outputDocument === "-") {
    for await (const chunk of readUrl(url, settings)) await stdout.write(chunk);
    return "written to standard output";
  }
  const appends = options.outputDocument !== undefined && !isFirst;
  const had = appends ? undefined : statSync(path(name), { throwIfNoEntry: false });
  if (had && options.noClobber) return `${maskQuery(name)} is already there`;
  const skip = options.continue ? (had?.size ?? 0) : 0;
  const size = await saveTo(path(name), appends || skip > 0 ? "a" : "w", readUrl(url, { ...settings, skip }));
  return `saved as ${maskQuery(name)} (${skip + size} bytes)`;
}

export default defineCommand({
  summary: "download files by HTTP, HTTPS, FTP, TFTP or any added scheme",
  operands: "URL...",
  details:
    "The status is 3 for a file error, 4 for a network failure, 5 for a TLS failure and 8 for a server's refusal.",
  rewrite: (args) => args.map((arg) => (arg === "-nc" ? "--no-clobber" : arg === "-nv" ? "--no-verbose" : arg)),
  errorStatus: 2,
  options: OPTIONS,
  async run(context) {
    const { options, operands, warn, signal } = context;
    if (operands.length === 0) throw usageError("needs a URL");
    const settings = await fetchSettings(context);
    const urls = operands.map((text) => parseUrl(hasScheme(text) ? text : `http://${text}`));
    const statuses: number[] = [];
    for (const [i, url] of urls.entries()) {
      url.username ||= percentEncode(options.user ?? "");
      url.password ||= percentEncode(options.password ?? "");
      try {
        const outcome = await fetchOne(context, url, settings, statuses.length === i);
        if (!options.quiet) await warn(`${displayUrl(url)}: ${outcome}`);
      } catch (error) {
        if (signal.aborted || error instanceof WriteFailure) throw error;
        await warn(`${displayUrl(url)}: ${describeError(error)}`);
        statuses.push(statusFor(error));
      }
    }
    return statuses.length > 0 ? Math.min(...statuses) : 0;
  },
});
