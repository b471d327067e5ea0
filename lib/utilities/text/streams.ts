/** What filters need of their streams beyond reading one to its end. */
import { fstatSync, readSync } from "node:fs";
import { orElse } from "../../../base/or-else.ts";
import { shareTime } from "../../command/share-time.ts";
import type { Input } from "../../command/streams.ts";
import { seek } from "../../linux/descriptors.ts";
import type { ByteBuilder } from "../../text/byte-builder.ts";
import { descriptorBehind } from "../files/open-files.ts";

/** How much output is gathered before it is written. */
export const WRITE_SIZE = 64 * 1024;

/** The part of a file or disk that is still to be read. */
export interface Extent {
  readonly fd: number;
  readonly start: number;
  readonly end: number;
}

/** Undefined if the end cannot be known without reading, as for pipes and the files of /proc and /sys. */
export function extentOf(input: Input): Extent | undefined {
  const fd = descriptorBehind(input);
  if (fd === undefined) return undefined;
  const stats = fstatSync(fd);
  if (stats.isFile() ? stats.size === 0 : !stats.isBlockDevice()) return undefined;
  // Some regular files, such as those of efivarfs, cannot seek.
  const start = orElse(undefined, () => seek(fd, 0, "current"));
  if (start === undefined) return undefined;
  if (stats.isFile()) {
    const isTrueSize = readSync(fd, Buffer.alloc(2), 0, 2, stats.size - 1) === 1;
    return isTrueSize ? { fd, start, end: Math.max(start, stats.size) } : undefined;
  }
  const end = seek(fd, 0, "end");
  seek(fd, start, "start");
  return { fd, start, end };
}

/** Passes over up to `count` bytes, by seeking where it can, and returns how many there were. */
export async function skipBytes(input: Input, count: number): Promise<number> {
  const extent = count > 0 ? extentOf(input) : undefined;
  if (extent) return seek(extent.fd, Math.min(extent.end, extent.start + count), "start") - extent.start;
  let skipped = 0;
  for await (const chunk of firstBytes(input, count)) skipped += chunk.length;
  return skipped;
}

/** Reads no more than `count` bytes, so that the rest is left even in a pipe. */
export async function* firstBytes(input: Input, count: number): AsyncGenerator<Buffer> {
  for (let left = count; left > 0; ) {
    const chunk = await input.read(Math.min(left, 2 * WRITE_SIZE));
    if (!chunk) return;
    left -= chunk.length;
    yield chunk;
  }
}

/** Shows `look` each chunk up to the end. It must not keep them: a large file is read into one buffer, which is faster. */
export async function scan(input: Input, signal: AbortSignal, look: (chunk: Buffer) => void): Promise<void> {
  const first = await input.read();
  if (!first) return;
  look(first);
  const extent = first.length < WRITE_SIZE ? undefined : extentOf(input);
  if (!extent) {
    for await (const chunk of input) look(chunk);
    return;
  }
  const buffer = Buffer.allocUnsafe(first.length);
  for (let count = readSync(extent.fd, buffer); count > 0; count = readSync(extent.fd, buffer)) {
    look(buffer.subarray(0, count));
    await shareTime(signal);
  }
}

/** Adds all the rest of an input to `bytes`. */
export function gather(input: Input, signal: AbortSignal, bytes: ByteBuilder): Promise<void> {
  const extent = extentOf(input);
  // One more, for a delimiter that the caller may add.
  if (extent) bytes.reserve(extent.end - extent.start + 1);
  return scan(input, signal, (chunk) => bytes.append(chunk));
}
