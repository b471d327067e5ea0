/** Runs the parsers in `formats/`, which are synchronous, on a device that may not answer. */
import { constants } from "node:fs";
import type { ReadAt } from "../../base/random-access.ts";
import { callsOnFile, withFile } from "../linux/blocking/files.ts";
import type { Call } from "../linux/syscall.ts";
import { SUPERBLOCK_BYTES } from "./formats/superblock.ts";

/** The first block holds all the usual superblocks. */
const BLOCK = SUPERBLOCK_BYTES;

/** By their numbers. */
async function readBlocks(path: string, flags: number, numbers: readonly number[]): Promise<Map<number, Buffer>> {
  const blocks = new Map<number, Buffer>(numbers.map((number) => [number, Buffer.allocUnsafe(BLOCK)]));
  const reads = [...blocks].map(([number, bytes]): Call => ["pread64", bytes, BLOCK, number * BLOCK]);
  const counts = await callsOnFile(path, flags, reads);
  // A read stops short both at the device's end and before a bad sector. Only reading on tells which it was.
  for (const number of numbers.filter((_, index) => counts[index] !== BLOCK)) {
    blocks.set(number, await withFile(path, flags, (file) => file.read(number * BLOCK, BLOCK)));
  }
  return blocks;
}

/**
 * Runs `parse` on the blocks that have been read so far, with zeros for the rest. If it looked at any of those, they
 * are read, and it runs again. So `parse` must have no effects.
 */
export async function parseDevice<T>(path: string, parse: (read: ReadAt) => T, flags = constants.O_RDONLY): Promise<T> {
  const blocks = new Map<number, Buffer>();
  const missing = new Set([0]);
  let blank: Buffer | undefined;
  const zeros = (): Buffer => {
    blank ??= Buffer.alloc(BLOCK);
    return blank;
  };
  const read: ReadAt = (offset, length) => {
    if (!Number.isSafeInteger(offset + length)) return Buffer.alloc(0);
    const parts = [];
    for (let index = Math.floor(offset / BLOCK); index * BLOCK < offset + length; index++) {
      if (!blocks.has(index)) missing.add(index);
      const start = offset - index * BLOCK;
      parts.push((blocks.get(index) ?? zeros()).subarray(Math.max(0, start), start + length));
    }
    return parts.length === 1 ? (parts[0] as Buffer) : Buffer.concat(parts);
  };
  for (;;) {
    for (const [index, bytes] of await readBlocks(path, flags, [...missing])) blocks.set(index, bytes);
    missing.clear();
    try {
      const result = parse(read);
      if (missing.size === 0) return result;
    } catch (error) {
      if (missing.size === 0) throw error;
    }
  }
}

export function readRangeOf(path: string, offset: number, length: number): Promise<Buffer> {
  return withFile(path, constants.O_RDONLY, (file) => file.read(offset, length));
}
