import { fromBytes, toBytes } from "../../../base/bytes.ts";
import { Failure } from "../../../base/failure.ts";
import { maskUrl } from "../../../base/mask-urls.ts";

export function hasScheme(text: string): boolean {
  return /^[a-z][a-z\d+.-]*:\/\/|^file:/i.test(text);
}

export function parseUrl(text: string, base?: URL): URL {
  // The parser would replace each byte that is not UTF-8.
  const url = URL.parse(text.replace(/\p{Surrogate}/gu, percentEncode), base?.href);
  if (!url) throw new Failure("BAD_INPUT", `"${maskUrl(text)}" is not a URL`);
  return url;
}

export function percentDecode(text: string): string {
  const byte = (_: string, hex: string): string => String.fromCharCode(Number.parseInt(hex, 16));
  const bytes = toBytes(text).toString("latin1");
  return fromBytes(Buffer.from(bytes.replace(/%([0-9a-f]{2})/gi, byte), "latin1"));
}

/** `byte` is one Latin-1 character. */
export function percentEncodeByte(byte: string): string {
  return `%${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;
}

/** Encodes every byte that is not unreserved or a slash. */
export function percentEncode(text: string): string {
  return toBytes(text)
    .toString("latin1")
    .replace(/[^\w.~/-]/g, percentEncodeByte);
}

/** The name to ask a TFTP or FTP server for. The first slash is not part of it, so an absolute name has two. */
export function remoteName(url: URL): string {
  const name = percentDecode(url.pathname.slice(1));
  if (/[\0\r\n]/.test(name)) throw new Failure("BAD_INPUT", "the file name holds a control character");
  return name;
}

/** For messages: without the user part and the query. */
export function displayUrl(url: URL): string {
  return maskUrl(url.href);
}
