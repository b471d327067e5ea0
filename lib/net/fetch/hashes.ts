/** Checks a download against the hashes that it should have. */
import { createHash } from "node:crypto";
import { Failure } from "../../../base/failure.ts";

/** Each is in hexadecimal, as `sha256sum` prints it, and is of the file's bytes before any unpacking. */
export interface Hashes {
  readonly sha256?: string;
  readonly sha512?: string;
}

const KINDS = [
  { key: "sha256", name: "SHA-256", digits: 64 },
  { key: "sha512", name: "SHA-512", digits: 128 },
] as const;

const HASH_NAME = /^(md5|sha-?\d|hash|checksum|digest|integrity)/i;

export class WrongHash extends Failure {}

/** Whether there is any hash. Throws `BAD_INPUT` for one that no file could have, or that would not be checked. */
export function checkHashes(hashes: Hashes): boolean {
  const unknown = Object.keys(hashes).find((name) => HASH_NAME.test(name) && !KINDS.some(({ key }) => key === name));
  if (unknown) throw new Failure("BAD_INPUT", `there is no option ${unknown}; give the hash as sha256 or sha512`);
  const given = KINDS.filter(({ key }) => hashes[key] !== undefined);
  for (const { key, digits } of given) {
    if (!new RegExp(`^[\\da-f]{${digits}}$`, "i").test(`${hashes[key]}`))
      throw new Failure("BAD_INPUT", `${key} takes ${digits} hexadecimal digits, not "${hashes[key]}"`);
  }
  return given.length > 0;
}

/** Passes the chunks on, and throws `WrongHash` in place of their end if they are not the right ones. */
export async function* verified(chunks: AsyncIterable<Uint8Array>, hashes: Hashes): AsyncGenerator<Uint8Array> {
  const checks = KINDS.flatMap(({ key, name }) => {
    const expected = hashes[key];
    return expected === undefined ? [] : { name, expected, hash: createHash(key) };
  });
  for await (const chunk of chunks) {
    for (const { hash } of checks) hash.update(chunk);
    yield chunk;
  }
  for (const { name, expected, hash } of checks) {
    const actual = hash.digest("hex");
    if (actual !== expected.toLowerCase())
      throw new WrongHash("UNTRUSTED", `checksum mismatch: its ${name} is ${actual}, not ${expected}`);
  }
}
