/** The order of version numbers in names, as keys whose bytes compare as the names should. */
import { toBytes } from "../../base/bytes.ts";
import { ByteBuilder } from "./byte-builder.ts";

/** Adds the key for the bytes from `start` to `end`. No key is the start of another. */
export type Encoder = (bytes: Buffer, start: number, end: number, into: ByteBuilder) => void;

export const [DOT, ZERO, TILDE] = [0x2e, 0x30, 0x7e];

export function isDigit(byte: number | undefined): boolean {
  return (byte as number) >= ZERO && (byte as number) <= ZERO + 9;
}

export function isLetter(byte: number): boolean {
  return (byte | 0x20) >= 0x61 && (byte | 0x20) <= 0x7a;
}

export function afterDigits(bytes: Buffer, start: number, end: number): number {
  let at = start;
  while (at < end && isDigit(bytes[at])) at++;
  return at;
}

/** Digits without their leading zeros, after their count. */
export const asInteger: Encoder = (bytes, start, end, into) => {
  let at = start;
  while (at < end && bytes[at] === ZERO) at++;
  const count = end - at;
  into.push(Math.min(count, 0xff));
  if (count >= 0xff) for (let shift = 24; shift >= 0; shift -= 8) into.push(count >>> shift);
  into.append(bytes, at, end);
};

/** Debian's order: runs of digits by value; between them `~`, then the end of the run, then letters, then the rest. */
const asVersionPart: Encoder = (bytes, start, end, into) => {
  const END_OF_RUN = 2;
  let at = start;
  do {
    for (; at < end && !isDigit(bytes[at]); at++) {
      const byte = bytes[at] as number;
      if (byte !== TILDE && !isLetter(byte)) into.push(0xff);
      into.push(byte === TILDE ? 1 : byte);
    }
    into.push(END_OF_RUN);
    const digits = at;
    at = afterDigits(bytes, digits, end);
    asInteger(bytes, digits, at, into);
  } while (at < end);
  into.push(END_OF_RUN);
};

/** Where the endings such as `.tar.gz` start. */
function suffixStart(bytes: Buffer, start: number, end: number): number {
  let suffix = end;
  for (let at = end - 1; at >= start; at--) {
    const byte = bytes[at] as number;
    if (byte === DOT && at + 1 < suffix && !isDigit(bytes[at + 1])) suffix = at;
    else if (!isLetter(byte) && !isDigit(byte) && byte !== TILDE) break;
  }
  return suffix;
}

/** As GNU orders file names: empty, `.`, `..`, hidden, others; first without their endings, and then with them. */
export const asVersion: Encoder = (bytes, start, end, into) => {
  const special = end - start <= 2 ? ["", ".", ".."].indexOf(bytes.toString("latin1", start, end)) : -1;
  into.push(special >= 0 ? special : bytes[start] === DOT ? 3 : 4);
  asVersionPart(bytes, start, suffixStart(bytes, start, end), into);
  asVersionPart(bytes, start, end, into);
};

export function versionKey(name: string): Buffer {
  const [bytes, key] = [toBytes(name), new ByteBuilder()];
  asVersion(bytes, 0, bytes.length, key);
  return key.take();
}
