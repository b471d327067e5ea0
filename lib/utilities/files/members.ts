/** Files as members of an archive, for `tar` and `cpio`. */
import { closeSync, constants, openSync, readSync } from "node:fs";
import { deviceNumbers } from "../../../base/device-numbers.ts";
import { TYPE_BITS } from "../../../initramfs/newc-header.ts";
import type { ArchiveRecord, Content } from "../../../initramfs/record.ts";
import type { Region, Sparse, TarEntry } from "../../../initramfs/tar-header.ts";
import { MAX_REGIONS } from "../../../initramfs/tar-sparse.ts";
import { shareTime } from "../../command/share-time.ts";
import { formatMode, PERMISSION_BITS } from "../../files/mode.ts";
import { type FileStatus, linkTarget, wholeSeconds } from "../../files/status.ts";
import { dataRegions } from "./holes.ts";
import { type Problems, refusal } from "./problems.ts";

const CHUNK_SIZE = 256 * 1024;

export interface OpenMember {
  readonly record: ArchiveRecord;
  /** Finds the holes of a regular file. Undefined if it has none. */
  sparse?(): Sparse | undefined;
  close(): void;
}

/** Exactly the bytes that the header has promised: if the file fails or shrinks, the rest are zeros. */
function contentOf(problems: Problems, name: string, fd: number, regions: readonly Region[]): Content {
  const size = regions.reduce((sum, { length }) => sum + length, 0);
  async function* read(): AsyncGenerator<Buffer> {
    let failed = false;
    let left = size;
    for (const { start, length } of regions) {
      for (let done = 0; done < length; ) {
        await shareTime(problems.context.signal);
        const bytes = Buffer.allocUnsafe(Math.min(length - done, CHUNK_SIZE));
        let count = 0;
        try {
          if (!failed) count = readSync(fd, bytes, 0, bytes.length, start + done);
          if (!failed && count === 0) throw refusal(`it shrank by ${left} bytes; padding with zeros`);
        } catch (error) {
          failed = true;
          await problems.report(name, error);
        }
        const chunk = failed ? bytes.fill(0) : bytes.subarray(0, count);
        done += chunk.length;
        left -= chunk.length;
        yield chunk;
      }
    }
  }
  return { size, read };
}

function sparseOf(problems: Problems, name: string, fd: number, size: number): Sparse | undefined {
  const regions: Region[] = [];
  for (const region of dataRegions(fd, size)) {
    // One place is left for the empty region that marks the end. Any further holes are stored as zeros.
    const isLast = regions.length === MAX_REGIONS - 2;
    regions.push(isLast ? { start: region.start, length: size - region.start } : region);
    if (isLast) break;
  }
  const data = contentOf(problems, name, fd, regions);
  return data.size < size ? { regions, data } : undefined;
}

/** A file is opened at once, so that one that cannot be read is left out whole. */
export function openMember(problems: Problems, name: string, status: FileStatus): OpenMember {
  const { type, uid, gid, size } = status;
  const path = problems.context.path(name);
  const common = { name, mode: status.mode & PERMISSION_BITS, uid, gid, mtime: wholeSeconds(status.mtime) };
  if (type === "file") {
    const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
    const content = contentOf(problems, name, fd, [{ start: 0, length: size }]);
    return {
      record: { ...common, type, content },
      sparse: () => sparseOf(problems, name, fd, size),
      close: () => closeSync(fd),
    };
  }
  const close = (): void => {};
  if (type === "symlink") return { record: { ...common, type, target: linkTarget(path) }, close };
  if (type === "char" || type === "block") return { record: { ...common, type, ...deviceNumbers(status.rdev) }, close };
  return { record: { ...common, type }, close };
}

/** In the form `drwxr-xr-x`; a hard link has the type `h`. */
export function memberMode({ type, mode }: TarEntry): string {
  return type === "hardlink" ? `h${formatMode(mode).slice(1)}` : formatMode(TYPE_BITS[type] | mode);
}
