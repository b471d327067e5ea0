/**
 * Copies an image to a disk in an order that lets nothing boot unless all of it has arrived. What makes a disk known
 * to firmware, loaders and the kernel lies at its two ends. Those are cleared first, and are written last.
 */
import { alignUp } from "../../../base/align.ts";
import { ChunkReader } from "../../../initramfs/chunk-reader.ts";
import { type Layout, layOut, requireWhole, tooLarge } from "../formats/disk-image.ts";
import { applyPatches, type Geometry } from "../formats/move-gpt.ts";

/** The length of each end. The furthest signatures are VMFS's, 2 MiB in, and Promise's, 1.5 MiB from the end. */
const END_BYTES = 4 << 20;
const BLOCK_BYTES = 2 << 20;
/** Superblocks lie in the first 128 KiB, and those that a boot starts from mostly in the first page. */
const SUPERBLOCKS_BYTES = 128 << 10;
const FIRST_PAGE_BYTES = 4096;

export interface Target extends Geometry {
  /** A buffer of zeros, of the kind that `write` needs. */
  allocate(length: number): Buffer;
  /** Takes whole sectors. */
  write(offset: number, bytes: Buffer): Promise<void>;
  /** Returns once all that was written would survive a power cut. */
  flush(): Promise<void>;
  /** Has the kernel take the partitions from the table that is there now. */
  reread(): Promise<void>;
}

export interface Image {
  /** The unpacked bytes. They end without an error only if their hash is right. */
  readonly chunks: AsyncIterable<Uint8Array>;
  /** Their number, if it is known. This is asked once the first have come. */
  size(): number | undefined;
  readonly hasHash: boolean;
}

export interface CopyHooks {
  readonly signal?: AbortSignal;
  /** Is called just before the first write. */
  onStart?(): void;
  /** Is told how many bytes of the image have been taken. */
  onProgress?(bytes: number): void;
}

function firstPageOf({ sectorSize }: Geometry): number {
  return Math.max(FIRST_PAGE_BYTES, sectorSize);
}

/** Returns how many bytes there were, which is less than the buffer's length only at the end of the image. */
async function fill(buffer: Buffer, reader: ChunkReader): Promise<number> {
  let filled = 0;
  for (let count = -1; count !== 0 && filled < buffer.length; filled += count) {
    count = (await reader.some(buffer.length - filled)).copy(buffer, filled);
  }
  return filled;
}

/** Copies up to the offset `end`. One block is written while the next is filled. */
async function copyMiddle(
  reader: ChunkReader,
  end: number,
  layout: Layout,
  target: Target,
  hooks: CopyHooks,
): Promise<void> {
  let [block, spare] = [target.allocate(BLOCK_BYTES), target.allocate(BLOCK_BYTES)];
  let writing = Promise.resolve();
  for (let offset = reader.position; offset < end; offset += BLOCK_BYTES) {
    const count = await fill(block.subarray(0, end - offset), reader);
    await writing;
    hooks.signal?.throwIfAborted();
    const sectors = block.subarray(0, alignUp(count, target.sectorSize)).fill(0, count);
    applyPatches(sectors, offset, layout.patches);
    writing = target.write(offset, sectors);
    // Its error is met at the next `await writing`, unless the source has failed before that.
    writing.catch(() => {});
    hooks.onProgress?.(reader.position);
    if (count < BLOCK_BYTES) break;
    [block, spare] = [spare, block];
  }
  await writing;
}

/** Each part is on the disk before the next is written, so a power cut between two leaves no table over a gap. */
async function writeEnds(head: Buffer, tail: Buffer, target: Target): Promise<void> {
  const first = firstPageOf(target);
  const parts = [
    [SUPERBLOCKS_BYTES, head.subarray(SUPERBLOCKS_BYTES)],
    [first, head.subarray(first, SUPERBLOCKS_BYTES)],
    [target.size - tail.length, tail],
    [0, head.subarray(0, first)],
  ] as const;
  for (const [offset, bytes] of parts) {
    await target.write(offset, bytes);
    await target.flush();
  }
}

/** Works inwards, so that a power cut leaves no old table over a system that is partly cleared. */
async function clearEnds(headLength: number, tailLength: number, target: Target): Promise<void> {
  const zeros = target.allocate(headLength);
  for (const length of [firstPageOf(target), SUPERBLOCKS_BYTES, END_BYTES]) {
    const atTail = Math.min(length, tailLength || headLength);
    await target.write(target.size - atTail, zeros.subarray(0, atTail));
    await target.write(0, zeros.subarray(0, length));
    await target.flush();
  }
  // The kernel still has the old partitions, through which the old system could be found.
  await target.reread();
}

/** Returns the image's size. Whatever its first bytes show to be wrong is thrown before anything is written. */
export async function copyImage(image: Image, target: Target, hooks: CopyHooks = {}): Promise<number> {
  const reader = new ChunkReader(image.chunks);
  try {
    const head = target.allocate(Math.min(END_BYTES, target.size));
    const tail = target.allocate(Math.min(END_BYTES, target.size - head.length));
    const tailStart = target.size - tail.length;
    const hasEnded = async (): Promise<boolean> => (await reader.peek(1)).length === 0;
    const count = await fill(head, reader);
    const size = (await hasEnded()) ? count : image.size();
    const layout = layOut(head.subarray(0, count), size, target);
    if (size === undefined && count === target.size) throw tooLarge(target);
    if (size !== undefined) requireWhole(layout, size, target, image.hasHash);
    hooks.signal?.throwIfAborted();
    hooks.onStart?.();
    await clearEnds(head.length, tail.length, target);

    if (!(await hasEnded())) await copyMiddle(reader, tailStart, layout, target, hooks);
    await fill(tail, reader);
    if (!(await hasEnded())) throw tooLarge(target);
    requireWhole(layout, reader.position, target, image.hasHash);
    await target.flush();
    hooks.signal?.throwIfAborted();

    applyPatches(head, 0, layout.patches);
    applyPatches(tail, tailStart, layout.patches);
    await writeEnds(head, tail, target);
    await target.reread();
    return reader.position;
  } finally {
    // Not awaited: a source that hangs would never answer.
    reader.close().catch(() => {});
  }
}
