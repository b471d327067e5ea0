/** Finding the holes of a file, and making them. */
import { ftruncateSync, writeSync } from "node:fs";
import { errorCode } from "../../../base/failure.ts";
import type { Region, Sparse } from "../../../initramfs/tar-header.ts";
import { placedChunks } from "../../../initramfs/tar-sparse.ts";
import { shareTime } from "../../command/share-time.ts";
import { seek } from "../../linux/descriptors.ts";

/** The parts of a file's first `size` bytes that are not holes. It moves the descriptor's position. */
export function* dataRegions(fd: number, size: number): Generator<Region> {
  for (let position = 0; position < size; ) {
    let [start, end] = [position, size];
    try {
      const data = seek(fd, position, "data");
      const hole = seek(fd, data, "hole");
      // A file system that cannot tell may answer with any position. All that is left then counts as data.
      if (data >= position && hole > data) [start, end] = [data, Math.min(hole, size)];
    } catch (error) {
      if (errorCode(error) === "ENXIO") return;
      if (errorCode(error) !== "EINVAL") throw error;
    }
    if (start < end) yield { start, length: end - start };
    position = end;
  }
}

export function writeAt(fd: number, bytes: Buffer, position: number): void {
  for (let done = 0; done < bytes.length; ) done += writeSync(fd, bytes, done, bytes.length - done, position + done);
}

/** Fills an empty file. */
export async function writeSparse(fd: number, sparse: Sparse, size: number, signal: AbortSignal): Promise<void> {
  for await (const [position, bytes] of placedChunks(sparse)) {
    await shareTime(signal);
    writeAt(fd, bytes, position);
  }
  ftruncateSync(fd, size);
}
