/** Where the bytes of a file lie on its device. */
import { fstatSync } from "node:fs";
import { Failure } from "../../base/failure.ts";
import { withOpenFile } from "../../base/open-file.ts";
import { syscall } from "./syscall.ts";

const FIBMAP = 1;
const FIGETBSZ = 2;

export interface Extent {
  readonly offset: number;
  readonly length: number;
}

/** The places of a file's blocks, in order, without the unused end of the last. Throws if a block has no place of its own. */
export function blocksOf(path: string): Extent[] {
  return withOpenFile(path, "r", (fd) => {
    const ask = (request: number, value: number): number => {
      const argument = Uint32Array.of(value);
      syscall("ioctl", fd, request, argument);
      return argument[0] ?? 0;
    };
    const [{ size }, blockSize] = [fstatSync(fd), ask(FIGETBSZ, 0)];
    return Array.from({ length: Math.ceil(size / blockSize) }, (_, index) => {
      const block = ask(FIBMAP, index);
      if (block === 0) throw new Failure("UNSUPPORTED", "it is sparse, shared or stored inline");
      return { offset: block * blockSize, length: Math.min(blockSize, size - index * blockSize) };
    });
  });
}
