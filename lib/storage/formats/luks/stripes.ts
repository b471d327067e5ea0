/** Undoes the anti-forensic split of a key (LUKS1 On-Disk Format Specification, section 2.4). */
import { createHash } from "node:crypto";
import type { Keyslot } from "./volume.ts";

/** Replaces each piece of `block` that has the `length` of a hash with the hash of its number and itself. */
function diffuse(block: Buffer, hash: string, length: number): void {
  const number = Buffer.alloc(4);
  for (let at = 0; at < block.length; at += length) {
    number.writeUInt32BE(at / length);
    const piece = block.subarray(at, at + length);
    const digest = createHash(hash).update(number).update(piece).digest();
    digest.copy(piece);
    digest.fill(0);
  }
}

/** `area` is the slot's area, decrypted. */
export function mergeStripes(area: Buffer, { keyBytes, stripes, stripeHash }: Keyslot): Buffer {
  const key = Buffer.alloc(keyBytes);
  const hashBytes = createHash(stripeHash).digest().length;
  for (let stripe = 0; stripe < stripes; stripe++) {
    if (stripe > 0) diffuse(key, stripeHash, hashBytes);
    for (let i = 0; i < keyBytes; i++) key[i] = (key[i] as number) ^ (area[stripe * keyBytes + i] as number);
  }
  return key;
}
