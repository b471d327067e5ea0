/** Changes bytes on a device where they lie, as GRUB does, with no file system mounted. */
import { fdatasyncSync, writeSync } from "node:fs";
import { Failure } from "../../base/failure.ts";
import { withOpenFile } from "../../base/open-file.ts";
import { descriptorReader } from "../../base/random-access.ts";
import type { Extent } from "../linux/file-blocks.ts";
import type { Rewrite } from "../loaders/file-source.ts";

/** `expected` is what a file system gave as the content. If the extents hold anything else, they are not the file's. */
export function overwrite(device: string, extents: readonly Extent[], rewrite: Rewrite, expected?: Buffer): void {
  withOpenFile(device, "r+", (fd) => {
    const read = descriptorReader(fd);
    const before = Buffer.concat(extents.map(({ offset, length }) => read(offset, length)));
    if (expected && !before.equals(expected)) throw new Failure("REFUSED", "its sectors do not hold its content");
    const after = rewrite(before);
    let at = 0;
    for (const { offset, length } of extents) {
      const [old, changed] = [before.subarray(at, at + length), after.subarray(at, at + length)];
      if (!changed.equals(old)) writeSync(fd, changed, 0, changed.length, offset);
      at += length;
    }
    fdatasyncSync(fd);
  });
}
