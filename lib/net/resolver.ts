/**
 * Host names, from `/etc/hosts` and DNS. The C library's resolver is not used: an image lacks its plug-ins, and a
 * look-up in it cannot be cancelled.
 */
import { writeFileSync } from "node:fs";
import { Failure, failingAs, failureOf, isMissing, nodeCode } from "../../base/failure.ts";
import { readTextFile } from "../../base/text-file.ts";
import { type Family, familyOf, parseAddress } from "./address.ts";

const RESOLV_CONF = "/etc/resolv.conf";
const OUR_HEADING = "# Written by mkinitramfs\n";
/** A hosts file that blocks advertisers has several MiB. */
const MAX_FILE_BYTES = 64 << 20;
/** As many as the C library reads. */
const MAX_SERVERS = 3;
/** RFC 1035, section 2.3.4 */
const MAX_NAME_LENGTH = 255;
const QUERY = { timeout: 2000, tries: 2 } as const;
const NO_SUCH_NAME = ["ENOTFOUND", "ENODATA", "EBADNAME"];

export interface NameService {
  readonly servers: readonly string[];
  readonly search: readonly string[];
}

function readIfThere(path: string): string {
  try {
    return readTextFile(path, path, MAX_FILE_BYTES);
  } catch (error) {
    if (isMissing(error)) return "";
    throw error instanceof Failure ? error : failureOf(path, error);
  }
}

/** The words of each line that has a match of `wanted`, in any case. The other lines may be millions. */
function* rowsWith(wanted: string, text: string): Generator<string[]> {
  const search = new RegExp(wanted, "gi");
  for (let match = search.exec(text); match; match = search.exec(text)) {
    search.lastIndex = text.indexOf("\n", match.index) + 1 || text.length + 1;
    const line = text.slice(text.lastIndexOf("\n", match.index) + 1, search.lastIndex);
    yield line
      .replace(/[#;].*/s, "")
      .trim()
      .split(/\s+/);
  }
}

function parseResolvConf(text: string): NameService {
  const servers: string[] = [];
  let search: string[] = [];
  for (const [word, ...values] of rowsWith("nameserver|search|domain", text)) {
    const [address = ""] = values;
    if (word === "search" || word === "domain") search = values;
    else if (word === "nameserver" && servers.length < MAX_SERVERS && parseAddress(address)) servers.push(address);
  }
  return { servers, search };
}

/** Whether text from the network is safe as a host or domain name, in a file or on a command line. */
export function isDomainName(text: string): boolean {
  return /^\w[\w.-]{0,253}$/.test(text);
}

/** Puts these first. What we wrote before, for another interface or family, stays behind them. */
export function addNameService({ servers, search }: NameService): void {
  const old = readIfThere(RESOLV_CONF);
  const kept = parseResolvConf(old.startsWith(OUR_HEADING) ? old : "");
  const domains = [...new Set([...search, ...kept.search])];
  const lines = [...new Set([...servers, ...kept.servers])].slice(0, MAX_SERVERS).map((one) => `nameserver ${one}\n`);
  if (domains.length > 0) lines.unshift(`search ${domains.join(" ")}\n`);
  failingAs(`cannot write ${RESOLV_CONF}`, () => writeFileSync(RESOLV_CONF, OUR_HEADING + lines.join("")));
}

function knownLocally(name: string): string[] {
  const found = [];
  for (const [address = "", ...names] of rowsWith(name.replace(/\W/g, "\\$&"), readIfThere("/etc/hosts"))) {
    if (names.some((one) => one.toLowerCase() === name) && parseAddress(address)) found.push(address);
  }
  return found.length === 0 && /(^|\.)localhost$/.test(name) ? ["127.0.0.1", "::1"] : found;
}

/** The names to ask for, in the order of resolv.conf(5). */
function candidates(name: string, search: readonly string[]): string[] {
  if (name.endsWith(".")) return [name];
  const qualified = search.map((domain) => `${name}.${domain}`);
  return name.includes(".") ? [name, ...qualified] : [...qualified, name];
}

async function askServers(name: string, families: readonly Family[], signal: AbortSignal): Promise<string[]> {
  const { servers, search } = parseResolvConf(readIfThere(RESOLV_CONF));
  if (servers.length === 0) throw new Failure("UNKNOWN_HOST", `${RESOLV_CONF} names no server`);
  const resolver = new (await import("node:dns/promises")).Resolver(QUERY);
  resolver.setServers(servers);
  const cancel = (): void => resolver.cancel();
  signal.addEventListener("abort", cancel);
  try {
    let trouble: string | undefined;
    for (const candidate of candidates(name, search)) {
      signal.throwIfAborted();
      const answers = await Promise.allSettled(
        families.map((family) => (family === 4 ? resolver.resolve4(candidate) : resolver.resolve6(candidate))),
      );
      const addresses = answers.flatMap((answer) => (answer.status === "fulfilled" ? answer.value : []));
      if (addresses.length > 0) return addresses;
      const codes = answers.map((answer) => (answer.status === "rejected" && nodeCode(answer.reason)) || "ENODATA");
      trouble ??= codes.find((code) => !NO_SUCH_NAME.includes(code));
      if (trouble === "ETIMEOUT" || trouble === "ECONNREFUSED") break;
    }
    if (!trouble) throw new Failure("UNKNOWN_HOST", "no such host");
    throw new Failure("EHOSTDOWN", `no answer from the name server at ${servers.join(", ")} (${trouble})`);
  } finally {
    signal.removeEventListener("abort", cancel);
  }
}

/** The addresses of a name, IPv4 first. An address, with or without brackets, stands for itself. */
export async function resolveHost(host: string, signal: AbortSignal, only?: Family): Promise<[string, ...string[]]> {
  const name = host.replace(/^\[(.*)\]$/, "$1");
  const families: Family[] = only ? [only] : [4, 6];
  const wanted = (addresses: string[]): string[] =>
    families.flatMap((family) => addresses.filter((address) => familyOf(address) === family));
  try {
    if (name.length > MAX_NAME_LENGTH) throw new Failure("UNKNOWN_HOST", "the name is too long");
    const isLiteral = parseAddress(name.replace(/%.*/, "")) !== undefined;
    const [first, ...others] = wanted(isLiteral ? [name] : knownLocally(name.toLowerCase()));
    if (first !== undefined) return [first, ...others];
    if (isLiteral) throw new Failure("UNKNOWN_HOST", `not an IPv${only} address`);
    return (await askServers(name, families, signal)) as [string, ...string[]];
  } catch (error) {
    signal.throwIfAborted();
    throw failureOf(`cannot resolve ${name}`, error);
  }
}
