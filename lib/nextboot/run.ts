/** One run of the ePoxy client: the action, its chain, the files, the commands and the report. */

import { randomInt } from "node:crypto";
import { rmSync } from "node:fs";
import { describeError, errorCode, Failure, failingAs, failureOf } from "../../base/failure.ts";
import { maskQuery, maskUrl, maskUrls } from "../../base/mask-urls.ts";
import { printable, printableLines } from "../../base/printable.ts";
import type { AnyContext } from "../command/operands.ts";
import { isLoopback } from "../net/address.ts";
import { ensureNetwork } from "../net/bring-up.ts";
import { fetchBytes, type ReadOptions, readUrl } from "../net/fetch/fetch.ts";
import { verified } from "../net/fetch/hashes.ts";
import { saveTo } from "../net/fetch/save.ts";
import { displayUrl, hasScheme, parseUrl, percentEncode } from "../net/fetch/url.ts";
import { isOurImage } from "../net/machine-identity.ts";
import { singleQuoted } from "../shell/quote.ts";
import { type Action, type FileSpec, formatConfig, MAX_CONFIG_BYTES, parseConfig } from "./config.ts";
import { execute, linkCommandsIntoBin } from "./execute.ts";
import { splitWords } from "./split-words.ts";
import { type Data, expandTemplate } from "./template.ts";

const MAX_CHAIN = 32;
const REQUEST_MINUTES = 10;
const DOWNLOAD_MINUTES = 120;
const SILENCE_MS = 60_000;
const FORM = { "Content-Type": "application/x-www-form-urlencoded" };

/** The kernel argument that names the first config is missing. */
export class NoAction extends Failure {}

export interface RunSettings {
  readonly context: Pick<AnyContext, "stdout" | "env" | "cwd" | "signal" | "warn" | "surroundings">;
  readonly kargs: ReadonlyMap<string, string>;
  /** The names of the kernel arguments that hold the two URLs. */
  readonly actionKey: string;
  readonly reportKey: string;
  readonly addsKargs: boolean;
  readonly isDryRun: boolean;
}

/** After `file://` comes a path as it is, which may be relative. */
function urlOf(text: string, cwd: string, base?: URL): URL {
  const path = /^file:\/\/(.*)$/s.exec(text)?.[1];
  return path === undefined
    ? parseUrl(text, base)
    : parseUrl(`file://${percentEncode(path.startsWith("/") ? path : `${cwd.replace(/\/$/, "")}/${path}`)}`);
}

/** A value that starts as a URL is one to its end, spaces and all. A relative URL is known by its query. */
function maskValue(value: string): string {
  return hasScheme(value) ? maskUrl(value) : maskUrls(value).replace(/\?[\w.%-]+=\S*/g, maskQuery);
}

function showCommand(argv: readonly string[]): string {
  return printable(
    argv
      .map(maskValue)
      .map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : singleQuoted(word)))
      .join(" "),
  );
}

class Run {
  readonly #settings: RunSettings;
  readonly #kargs: Map<string, string>;
  readonly #saved: string[] = [];
  #hasNetwork = false;
  #action: Action | undefined;
  /** Where the current document came from. */
  #url: URL | undefined;

  constructor(settings: RunSettings) {
    this.#settings = settings;
    this.#kargs = new Map(settings.kargs);
  }

  /** Gives `use` the options for a request that may take this long in all. */
  async #fetching<T>(url: URL, minutes: number, use: (options: ReadOptions) => Promise<T>): Promise<T> {
    const { signal, env, warn, surroundings } = this.#settings.context;
    const expiry = AbortSignal.timeout(minutes * 60_000);
    if (url.protocol !== "file:" && !this.#hasNetwork && isOurImage()) {
      await ensureNetwork({ signal, report: warn, reach: url.hostname });
      this.#hasNetwork = !isLoopback(url.hostname);
    }
    try {
      const allowLocal = this.#url === undefined || this.#url.protocol === "file:";
      const { commands } = surroundings;
      return await use({
        signal: AbortSignal.any([signal, expiry]),
        env,
        report: warn,
        commands,
        allowLocal,
        timeoutMs: SILENCE_MS,
      });
    } catch (error) {
      throw expiry.aborted ? new Failure("ETIMEDOUT", `${displayUrl(url)}: not done within ${minutes} minutes`) : error;
    }
  }

  /** A POST may change the server's state, so only a whole run is repeated. */
  #request(url: URL, form: string | undefined): Promise<Buffer> {
    const post = form === undefined ? {} : { method: "POST", headers: FORM, body: form };
    const limits = { maxBytes: MAX_CONFIG_BYTES, attempts: form === undefined ? undefined : 1 };
    return this.#fetching(url, REQUEST_MINUTES, (options) =>
      fetchBytes(url, { ...options, ...limits, http: { ...post, anySuccess: true } }),
    );
  }

  async #followChain(): Promise<Action> {
    const { actionKey, addsKargs, context } = this.#settings;
    let next = this.#kargs.get(actionKey);
    if (!next)
      throw new NoAction("NOT_FOUND", `Action URL key not found: there is no kernel argument ${actionKey}=URL`);
    for (let step = 0; step <= MAX_CHAIN; step++) {
      const url = urlOf(next, context.cwd, this.#url);
      await context.warn(`loading ${displayUrl(url)}`);
      const { kargs, v1 } = parseConfig(
        await this.#request(url, step === 0 ? "" : undefined),
        displayUrl(url),
        context.warn,
      );
      for (const [key, value] of step === 0 && addsKargs ? kargs : [])
        if (!this.#kargs.has(key)) this.#kargs.set(key, value);
      [this.#action, this.#url, next] = [v1, url, v1.chain];
      if (!next) return v1;
    }
    throw new Failure("LIMIT", `the chain is longer than ${MAX_CHAIN} steps`);
  }

  #where(field: string): string {
    return `${displayUrl(this.#url as URL)}: v1.${field}`;
  }

  #within<T>(field: string, step: () => T): T {
    return failingAs(this.#where(field), step);
  }

  #expand(field: string, template: string, tables: Readonly<Record<string, Data>>): string {
    return this.#within(field, () => {
      const onMissing = (action: string): void =>
        void this.#settings.context.warn(`${this.#where(field)}: ${action} has no value here`);
      return expandTemplate(template, { kargs: this.#kargs, root: new Map(Object.entries(tables)), onMissing });
    });
  }

  async #download(key: string, file: FileSpec): Promise<void> {
    const { context, isDryRun } = this.#settings;
    const url = this.#within(`files.${key}`, () => urlOf(file.url, context.cwd, this.#url));
    const directory = context.env.TMPDIR?.startsWith("/") ? context.env.TMPDIR : "/tmp";
    const path = `${directory}/${key.replace(/[^\w.-]/g, "_").slice(0, 100)}-${randomInt(2 ** 40)}`;
    file.name = path;
    await context.warn(`${isDryRun ? "would download" : "downloading"} ${displayUrl(url)}`);
    if (isDryRun) return;
    const chunks = (options: ReadOptions): AsyncIterable<Uint8Array> =>
      verified(readUrl(url, { ...options, inMemory: true, role: "boot-file" }), { sha256: file.sha256 || undefined });
    this.#saved.push(path);
    await this.#fetching(url, DOWNLOAD_MINUTES, (options) =>
      saveTo(path, "wx", chunks(options)).catch((error: unknown) => Promise.reject(failureOf(displayUrl(url), error))),
    );
  }

  async perform(): Promise<void> {
    const { context, isDryRun } = this.#settings;
    const { vars, files: specs, env, commands } = await this.#followChain();
    for (const [key, template] of vars) vars.set(key, this.#expand(`vars.${key}`, template, {}));
    for (const [key, file] of specs) file.url = this.#expand(`files.${key}.url`, file.url, { vars });
    for (const [key, file] of specs) await this.#download(key, file);
    const tables = { vars, files: new Map([...specs].map(([key, file]) => [key, new Map(Object.entries(file))])) };
    for (const [key, template] of env) env.set(key, this.#expand(`env.${key}`, template, tables));
    // All of them first, so that a mistake in the last keeps the first from running.
    const lines = commands.map((command, i) => {
      const field = `commands[${i}]`;
      const line = typeof command === "string" ? this.#expand(field, command, tables) : command;
      const words = typeof line === "string" ? this.#within(field, () => splitWords(line)) : line;
      commands[i] = words.map((word) => this.#expand(field, word, tables));
      if (commands[i].some((word) => word.includes("\0"))) {
        throw new Failure("BAD_CONFIG", `${this.#where(field)}: holds a NUL, which no program can be given`);
      }
      return commands[i];
    });
    if (!isDryRun && isOurImage()) linkCommandsIntoBin(context.surroundings);
    for (const argv of lines.filter((words) => words.length > 0)) {
      if (isDryRun) await context.stdout.write(`${showCommand(argv)}\n`);
      else {
        await context.warn(`running ${showCommand(argv)}`);
        await execute(argv, env, context.surroundings);
      }
    }
  }

  cleanUp(): void {
    for (const path of this.#saved) rmSync(path, { force: true });
  }

  #printReport(address: string | undefined, message: string): Promise<void> {
    const { context, actionKey, reportKey } = this.#settings;
    // These are known to be URLs, though they may be relative or malformed.
    const urlKeys = [actionKey, reportKey, "chain", "url"];
    const mask = (key: string, value: string): string => (urlKeys.includes(key) ? maskUrl(value) : maskValue(value));
    const config = formatConfig(this.#kargs, this.#action, mask);
    return context.stdout.write(printableLines(`report to ${maskUrl(address ?? "nobody")}: ${message}\n${config}\n`));
  }

  async report(message: string): Promise<void> {
    const { reportKey, isDryRun } = this.#settings;
    const address = this.#kargs.get(reportKey);
    if (isDryRun) return this.#printReport(address, message);
    const config = formatConfig(this.#kargs, this.#action);
    if (!address) throw new Failure("NOT_FOUND", `there is no kernel argument ${reportKey}=URL`);
    if (!/^https?:/i.test(address)) throw new Failure("BAD_INPUT", `${maskUrl(address)} is not an HTTP URL`);
    await this.#request(parseUrl(address), new URLSearchParams({ "debug.config": config, message }).toString());
  }
}

/** Returns the error that ended the run, if one did. A command that starts a kernel never comes back here. */
export async function runNextboot(settings: RunSettings): Promise<unknown> {
  const { signal, warn } = settings.context;
  const run = new Run(settings);
  const error = await run.perform().catch((cause: unknown) => cause);
  run.cleanUp();
  signal.throwIfAborted();
  if (error) await warn(describeError(error));
  // Without a network, the report would only wait for one again.
  if (errorCode(error) === "ENONET" || errorCode(error) === "ENODEV") return error;
  await run
    .report(error ? `error: ${describeError(error)}` : "success")
    .catch((cause: unknown) => warn(`cannot report: ${describeError(cause)}`));
  return error;
}
