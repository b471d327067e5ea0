/** Moves the bytes of one open file to another. */
import { ftruncateSync, readSync } from "node:fs";
import { errorCode } from "../../../base/failure.ts";
import { shareTime } from "../../command/share-time.ts";
import type { Input, Output } from "../../command/streams.ts";
import { descriptorStatus, type FileStatus, STAT_BLOCK } from "../../files/status.ts";
import { seek } from "../../linux/descriptors.ts";
import { copyFileRange, isAppending, sendFile, spliceToPipe, widenPipe } from "../../linux/file-calls.ts";
import { whenReady } from "../../linux/readiness.ts";
import { dataRegions, writeAt } from "./holes.ts";
import { descriptorBehind, writeChunks } from "./open-files.ts";

/** Below this, reading and writing is as fast. */
const KERNEL_COPY_MINIMUM = 1 << 20;
const KERNEL_COPY_STEP = 4 << 20;
/** The most that Linux allows an ordinary user by default. */
const WIDE_PIPE = 1 << 20;
const SMALLEST_READ = 4096;
const LARGEST_READ = 128 * 1024;
/** The major number of /dev/null and its kin, which never block. */
const MEMORY_DEVICES = 1n;

/**
 * Has the kernel move as much of a large file as it will. It stops without a word at any error, so the caller goes on
 * by reading and writing, which finishes the job or tells which side failed.
 */
export async function copyInKernel(
  input: Input,
  source: FileStatus,
  output: Output,
  signal: AbortSignal,
): Promise<void> {
  if (source.type !== "file" || source.size < KERNEL_COPY_MINIMUM) return;
  const [from, to] = [descriptorBehind(input), descriptorBehind(output)];
  if (from === undefined || to === undefined) return;
  const { type, rdev } = descriptorStatus(to);
  if (type !== "file" && type !== "fifo" && !(type === "char" && rdev >> 8n === MEMORY_DEVICES)) return;
  if (type === "fifo") widenPipe(to, WIDE_PIPE);
  const splice: typeof sendFile = (...args) => spliceToPipe(...args, output.sink.mayBlock);
  const ways = type === "fifo" ? [splice] : [copyFileRange, sendFile];
  for (let move = ways.shift(); move; ) {
    await shareTime(signal);
    try {
      if (move(from, to, KERNEL_COPY_STEP) === 0) return;
    } catch (error) {
      if (errorCode(error) === "EAGAIN") await whenReady(to, "write", signal);
      else move = ways.shift();
    }
  }
}

/** Reads only where the source has data, and leaves holes where that is zeros. `to` must be an empty regular file. */
async function copyWithHoles(from: number, to: number, size: number, signal: AbortSignal): Promise<void> {
  const bytes = Buffer.allocUnsafe(LARGEST_READ);
  const zeros = Buffer.alloc(LARGEST_READ);
  for (const { start, length } of dataRegions(from, size)) {
    for (let position = start, end = start + length; position < end; ) {
      await shareTime(signal);
      const count = readSync(from, bytes, 0, Math.min(bytes.length, end - position), position);
      if (count === 0) return ftruncateSync(to, position);
      if (bytes.compare(zeros, 0, count, 0, count) !== 0) writeAt(to, bytes.subarray(0, count), position);
      position += count;
    }
  }
  ftruncateSync(to, size);
}

/** Reads to the end, in pieces that suit a file of about `size` bytes, so that a small one costs little memory. */
export async function* chunksOf(input: Input, size: number): AsyncGenerator<Buffer> {
  let max = Math.min(Math.max(size + 1, SMALLEST_READ), LARGEST_READ);
  for (let chunk = await input.read(max); chunk; chunk = await input.read(max)) {
    if (chunk.length === max) max = LARGEST_READ;
    yield chunk;
  }
}

/** Copies to the end of `input`, whose status is `source`. A failed write is an ordinary error, as a failed read is. */
export async function copyData(input: Input, source: FileStatus, output: Output, signal: AbortSignal): Promise<void> {
  const [from, to] = [descriptorBehind(input), descriptorBehind(output)];
  const isSparse = source.type === "file" && source.size - source.blocks * STAT_BLOCK >= LARGEST_READ;
  const target = isSparse && to !== undefined ? descriptorStatus(to) : undefined;
  if (from !== undefined && to !== undefined && target?.type === "file" && target.size === 0) {
    // A standard stream may have been read from already, or be open for appending.
    if (seek(from, 0, "current") === 0 && !isAppending(to)) {
      await copyWithHoles(from, to, source.size, signal);
      // What the source has gained meanwhile is copied below.
      seek(from, seek(to, 0, "end"), "start");
    }
  }
  await copyInKernel(input, source, output, signal);
  await writeChunks(output, chunksOf(input, source.type === "file" ? source.size : LARGEST_READ), signal);
}
