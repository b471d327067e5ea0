/** A server as a loader sees it, with the ways in which PXELINUX and GRUB name files on other servers. */
import { resolve } from "node:path/posix";
import { Failure, isMissing } from "../../base/failure.ts";
import type { BootFile, FileSource } from "../loaders/file-source.ts";
import { urlHost } from "../net/address.ts";
import { type ReadOptions, readUrl } from "../net/fetch/fetch.ts";
import { displayUrl, hasScheme, parseUrl, percentDecode, percentEncode } from "../net/fetch/url.ts";

/** These name files by their bytes. In other schemes a path is part of a URL, and may have a query. */
const PLAIN_NAMES = ["tftp:", "ftp:", "file:"];

type Role = ReadOptions["role"];

export interface ServerOptions extends ReadOptions {
  /** PXELINUX's working directory. It puts even absolute names under that, where u-root does not, so both are tried. */
  readonly prefix?: string;
}

/** `server` may have a port. */
export function tftpUrl(server: string, name: string): URL {
  return parseUrl(
    `tftp://${/:.*:/.test(server) ? urlHost(server) : server}/${percentEncode(name.replaceAll("\\", "/"))}`,
  );
}

/** The URL that a name stands for, if it names a server at all. */
function urlFor(name: string, home: URL): URL | undefined {
  if (hasScheme(name)) return parseUrl(name);
  if (name.startsWith("//")) return parseUrl(name, home);
  const [, host, file] = /^([\w.-]*|\[[\da-f:]+\])::(.*)$/i.exec(name) ?? [];
  if (file !== undefined) return tftpUrl(host || (home.protocol === "tftp:" ? home.host : home.hostname), file);
  const [, scheme, server, path = ""] = /^\((tftp|https?|pxe)(?:[,:]([^)]*))?\)(.*)$/.exec(name) ?? [];
  if (scheme === undefined) return undefined;
  const protocol = scheme === "pxe" ? home.protocol : `${scheme}:`;
  const authority = server?.replace(",", ":") || (protocol === home.protocol ? home.host : home.hostname);
  const tidy = path.replace(/^\/*/, "/");
  return parseUrl(`${protocol}//${authority}${PLAIN_NAMES.includes(protocol) ? percentEncode(tidy) : tidy}`);
}

/** Only what a local config names may be local. */
export function serverFile(url: URL, options: ServerOptions): BootFile {
  const isLocal = url.protocol === "file:";
  if (isLocal && !options.allowLocal) {
    throw new Failure("EPERM", `${url.href}: a config from the network cannot name local files`);
  }
  const isPlain = PLAIN_NAMES.includes(url.protocol);
  const whole = isPlain ? percentDecode(url.pathname) : url.pathname + url.search;
  // A second slash marks an absolute name, which some TFTP servers insist on.
  const root = `${url.href.slice(0, url.href.length - (url.pathname + url.search + url.hash).length)}${isPlain && whole.startsWith("//") ? "/" : ""}`;
  const { prefix = "/", ...fetching } = options;
  const addressOf = (path: string): string => root + (isPlain ? percentEncode(path) : path.replaceAll("#", "%23"));
  async function* read(role: Role, path: string, signal: AbortSignal = options.signal): AsyncGenerator<Uint8Array> {
    yield* readUrl(addressOf(path), { ...fetching, signal, role, inMemory: true });
  }
  async function* readEither(role: Role, path: string, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
    try {
      yield* read(role, path, signal);
    } catch (error) {
      if (!isMissing(error)) throw error;
      yield* read(role, prefix + path, signal);
    }
  }
  const readers = (reader: typeof read): Pick<FileSource, "read" | "readInitrd"> => ({
    read: (path, signal) => reader("boot-file", path, signal),
    readInitrd: (path, signal) => reader("initrd", path, signal),
  });
  const source: FileSource = {
    name: displayUrl(parseUrl(`${root}/`)),
    ...readers(read),
    urlOf: (path) => parseUrl(addressOf(path)),
    locate(name) {
      const other = urlFor(name, url);
      if (other) return serverFile(other, { ...fetching, allowLocal: isLocal });
      return name.startsWith("/") && prefix !== "/"
        ? { source: { ...source, ...readers(readEither) }, path: resolve(name) }
        : undefined;
    },
  };
  return { source, path: isPlain ? whole.replace(/^\/*/, "/") : whole || "/" };
}
