/** Changes a file's bytes on its device where they lie, as GRUB does, with no file system mounted. */
import { constants } from "node:fs";
import { Failure } from "../../base/failure.ts";
import { readStatus, withFile } from "../linux/blocking/files.ts";
import type { Rewrite } from "../loaders/file-source.ts";

const FIBMAP = 1;
const FIGETBSZ = 2;

interface Extent {
  readonly offset: number;
  readonly length: number;
}

/** The places of a file's blocks, in order, without the unused end of the last. Throws if a block has no place of its own. */
export function extentsOf(path: string): Promise<Extent[]> {
  return withFile(path, constants.O_RDONLY, async (file) => {
    const ask = async (request: number, value: number): Promise<number> => {
      const argument = Uint32Array.of(value);
      await file.ioctl(request, argument);
      return argument[0] ?? 0;
    };
    const [{ size }, blockSize] = [await readStatus(path), await ask(FIGETBSZ, 0)];
    const extents = [];
    for (let index = 0; index * blockSize < size; index++) {
      const block = await ask(FIBMAP, index);
      if (block === 0) throw new Failure("UNSUPPORTED", "it is sparse, shared or stored inline");
      extents.push({ offset: block * blockSize, length: Math.min(blockSize, size - index * blockSize) });
    }
    return extents;
  });
}

/** `expected` is what a file system gave as the content. If the extents hold anything else, they are not the file's. */
export function overwrite(
  path: string,
  extents: readonly Extent[],
  rewrite: Rewrite,
  expected?: Buffer,
): Promise<void> {
  return withFile(path, constants.O_RDWR, async (device) => {
    const parts = [];
    for (const { offset, length } of extents) parts.push(await device.read(offset, length));
    const before = Buffer.concat(parts);
    if (expected && !before.equals(expected)) throw new Failure("REFUSED", "its sectors do not hold its content");
    const after = rewrite(before);
    let at = 0;
    for (const { offset, length } of extents) {
      const [old, changed] = [before.subarray(at, at + length), after.subarray(at, at + length)];
      if (!changed.equals(old)) await device.write(offset, changed);
      at += length;
    }
    await device.sync();
  });
}
