import { readdirSync, type Stats, statSync } from "node:fs";
import { open, rename } from "node:fs/promises";
import { compareBytes, fromBytes, toPath } from "../../base/bytes.ts";
import { errorCode, Failure, isMissing } from "../../base/failure.ts";
import { resolveInRoot } from "../../base/rooted-path.ts";
import type { FileSource } from "./file-source.ts";

const CHUNK_SIZE = 1 << 20;

/** A source whose files are all within reach. */
export type LocalSource = FileSource &
  Required<Pick<FileSource, "list" | "stat" | "localPath" | "readRange" | "change">>;

function unlessMissing<T>(get: () => T): T | undefined {
  try {
    return get();
  } catch (error) {
    if (isMissing(error) || errorCode(error) === "ENAMETOOLONG") return undefined;
    throw error;
  }
}

function statsOf(path: string): Stats | undefined {
  return unlessMissing(() => statSync(toPath(path), { throwIfNoEntry: false }));
}

function namesIn(path: string): string[] | undefined {
  return unlessMissing(() => readdirSync(toPath(path), "buffer").map(fromBytes));
}

/**
 * Finds the file that a path means, in any letter case if it is not there as written: configs are made for FAT and ISO
 * 9660, and then copied. Listings are kept, so looking for the many configs that a volume lacks costs almost nothing.
 */
function pathFinder(root: string): (path: string) => string | undefined {
  const listings = new Map<string, { exact: Set<string>; folded: Map<string, string> }>();
  const spelling = (directory: string, name: string): string | undefined => {
    let listing = listings.get(directory);
    if (!listing) {
      const names = namesIn(root + directory) ?? [];
      listing = { exact: new Set(names), folded: new Map(names.map((each) => [each.toLowerCase(), each])) };
      listings.set(directory, listing);
    }
    return listing.exact.has(name) ? name : listing.folded.get(name.toLowerCase());
  };
  const resolved = new Map<string, string>();
  return (path) => {
    let found = "/";
    for (const part of path.split("/").filter(Boolean)) {
      const name = part === "." || part === ".." ? part : spelling(found, part);
      if (name === undefined) return undefined;
      const next = `${found}/${name}`;
      found = resolved.get(next) ?? resolveInRoot(root, next);
      resolved.set(next, found);
    }
    return root + found;
  };
}

/** The files under `root`, such as a mount point. No path and no link leads outside it. */
export function directorySource(root: string, name: string = root): LocalSource {
  let find = pathFinder(root);
  const regularFile = (path: string): { found: string; size: number } => {
    const found = find(path);
    const stats = found === undefined ? undefined : statsOf(found);
    if (found === undefined || !stats) throw new Failure("ENOENT", "No such file or directory");
    // A FIFO or a device in a config's place would block for ever.
    if (!stats.isFile()) throw new Failure("BAD_INPUT", "not a regular file");
    return { found, size: stats.size };
  };
  return {
    name,
    async *read(path, signal) {
      const { found, size } = regularFile(path);
      const file = await open(toPath(found));
      try {
        for (let left = size; left > 0; ) {
          signal?.throwIfAborted();
          const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(Math.min(left, CHUNK_SIZE)));
          if (bytesRead === 0) break;
          left -= bytesRead;
          yield buffer.subarray(0, bytesRead);
        }
      } finally {
        await file.close();
      }
    },
    readRange: async (path, offset, length) => readRangeOf(regularFile(path).found, offset, length),
    localPath: async (path) => regularFile(path).found,
    async list(path) {
      const found = find(path);
      return found === undefined ? undefined : namesIn(found)?.sort(compareBytes);
    },
    async stat(path) {
      const found = find(path);
      const stats = found === undefined ? undefined : statsOf(found);
      return stats && { isDirectory: stats.isDirectory(), size: stats.size, modified: stats.mtimeMs };
    },
    async change(change) {
      const { found } = regularFile(change.path);
      if ("newName" in change) {
        await rename(toPath(found), toPath(found.replace(/[^/]*$/, () => change.newName)));
        find = pathFinder(root);
        return;
      }
      // In place, because GRUB finds its environment block by its sectors.
      const file = await open(toPath(found), "r+");
      try {
        const content = change.rewrite(await file.readFile());
        await file.write(content, 0, content.length, 0);
        await file.datasync();
      } finally {
        await file.close();
      }
    },
  };
}

/** Reads part of a file or a device without holding up the event loop. */
export async function readRangeOf(path: string, offset: number, length: number): Promise<Buffer> {
  if (!Number.isSafeInteger(offset + length)) return Buffer.alloc(0);
  const file = await open(toPath(path));
  try {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, offset);
    return buffer.subarray(0, bytesRead);
  } finally {
    await file.close();
  }
}
