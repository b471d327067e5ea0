import { constants, readdirSync, readlinkSync, statSync } from "node:fs";
import { basename, dirname } from "node:path/posix";
import { compareBytes, fromBytes, toPath } from "../../base/bytes.ts";
import { Failure, hasCode, isMissing } from "../../base/failure.ts";
import { resolveLinksSlowly } from "../../base/rooted-path.ts";
import type { FileSource } from "./file-source.ts";

const CHUNK_SIZE = 1 << 20;

/** A source whose files are all within reach. */
export type LocalSource = FileSource &
  Required<Pick<FileSource, "list" | "stat" | "localPath" | "readRange" | "change">>;

export interface OpenFile {
  read(offset: number, length: number): Promise<Buffer>;
  /** Brings a range into the kernel's cache. */
  prefetch?(offset: number, length: number): Promise<void>;
  /** Returns when the bytes are on the disk. */
  write(offset: number, bytes: Buffer): Promise<void>;
  close(): Promise<void>;
}

/** All that a source asks of the system. */
export interface FileCalls {
  /** Each name in a directory, with whether it may be a symbolic link. */
  names(path: string): Promise<ReadonlyMap<string, boolean>>;
  linkTarget(path: string): Promise<string>;
  status(path: string): Promise<{ readonly mode: number; readonly size: number; readonly mtimeMs: number }>;
  open(path: string, flags: number, signal?: AbortSignal): Promise<OpenFile>;
  rename(from: string, to: string): Promise<void>;
}

/** `node:fs/promises` is slow to load, and a boot from a disk does without it. */
const NODE_CALLS: FileCalls = {
  names: async (path) => new Map(readdirSync(toPath(path), "buffer").map((name) => [fromBytes(name), true])),
  linkTarget: async (path) => fromBytes(readlinkSync(toPath(path), "buffer")),
  status: async (path) => statSync(toPath(path)),
  rename: async (from, to) => (await import("node:fs/promises")).rename(toPath(from), toPath(to)),
  async open(path, flags) {
    const file = await (await import("node:fs/promises")).open(toPath(path), flags);
    return {
      async read(offset, length) {
        const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, offset);
        return buffer.subarray(0, bytesRead);
      },
      write: (offset, bytes) => file.write(bytes, 0, bytes.length, offset).then(() => file.datasync()),
      close: () => file.close(),
    };
  },
};

function unlessMissing<T>(call: Promise<T>): Promise<T | undefined> {
  return call.catch((error: unknown) => {
    if (isMissing(error) || hasCode(error, ["ENAMETOOLONG"])) return undefined;
    throw error;
  });
}

function isOfType({ mode }: { readonly mode: number }, type: number): boolean {
  return (mode & constants.S_IFMT) === type;
}

interface Listing {
  readonly names: ReadonlyMap<string, boolean>;
  /** The names by their lower case. */
  readonly folded: ReadonlyMap<string, string>;
}

/** Finds the files that paths mean. Listings are kept, so looking for the many configs that a volume lacks is cheap. */
class PathFinder {
  readonly #root: string;
  readonly #calls: FileCalls;
  readonly #listings = new Map<string, Listing | undefined>();
  readonly #resolved = new Map<string, string>();

  constructor(root: string, calls: FileCalls) {
    this.#root = root;
    this.#calls = calls;
  }

  /** `directory` is a result of `find`. */
  async listing(directory: string): Promise<Listing | undefined> {
    if (!this.#listings.has(directory)) {
      const names = await unlessMissing(this.#calls.names(this.#root + directory));
      const folded = new Map([...(names?.keys() ?? [])].map((name) => [name.toLowerCase(), name]));
      this.#listings.set(directory, names && { names, folded });
    }
    return this.#listings.get(directory);
  }

  /**
   * The path from the root, with no links in it. A name is taken in any letter case if it is not there as written:
   * configs are made for FAT and ISO 9660, and then copied.
   */
  async find(path: string): Promise<string | undefined> {
    let found = "/";
    for (const part of path.split("/").filter(Boolean)) {
      const listing = await this.listing(found);
      const name =
        part === "." || part === ".." || listing?.names.has(part) ? part : listing?.folded.get(part.toLowerCase());
      if (name === undefined) return undefined;
      const next = `${found}/${name}`;
      found = this.#resolved.get(next) ?? (await resolveLinksSlowly(next, (each) => this.#targetOf(each)));
      this.#resolved.set(next, found);
    }
    return found;
  }

  async #targetOf(path: string): Promise<string | undefined> {
    if (this.#listings.get(dirname(path))?.names.get(basename(path)) === false) return undefined;
    return this.#calls.linkTarget(this.#root + path).catch((error: unknown) => {
      if (hasCode(error, ["EINVAL"]) || isMissing(error)) return undefined;
      throw error;
    });
  }
}

/** The files under `root`, such as a mount point. No path and no link leads outside it. */
export function directorySource(root: string, name: string = root, calls: FileCalls = NODE_CALLS): LocalSource {
  let finder = new PathFinder(root, calls);
  const locate = async (
    path: string,
  ): Promise<(Awaited<ReturnType<FileCalls["status"]>> & { found: string }) | undefined> => {
    const inside = await finder.find(path);
    const status = inside === undefined ? undefined : await unlessMissing(calls.status(root + inside));
    return status && { mode: status.mode, size: status.size, mtimeMs: status.mtimeMs, found: root + inside };
  };
  const regularFile = async (path: string): Promise<{ found: string; size: number }> => {
    const file = await locate(path);
    if (!file) throw new Failure("ENOENT", "No such file or directory");
    // A FIFO or a device in a config's place would block for ever.
    if (!isOfType(file, constants.S_IFREG)) throw new Failure("BAD_INPUT", "not a regular file");
    return file;
  };
  const using = async <T>(opening: Promise<OpenFile>, use: (file: OpenFile) => Promise<T>): Promise<T> => {
    const file = await opening;
    return use(file).finally(() => file.close());
  };
  return {
    name,
    async *read(path, signal) {
      const { found, size } = await regularFile(path);
      const file = await calls.open(found, constants.O_RDONLY, signal);
      try {
        for (let done = 0; done < size; ) {
          signal?.throwIfAborted();
          const chunk = await file.read(done, Math.min(size - done, CHUNK_SIZE));
          if (chunk.length === 0) break;
          done += chunk.length;
          yield chunk;
        }
      } finally {
        await file.close();
      }
    },
    async readRange(path, offset, length) {
      const { found } = await regularFile(path);
      if (!Number.isSafeInteger(offset + length)) return Buffer.alloc(0);
      return using(calls.open(found, constants.O_RDONLY), (file) => file.read(offset, length));
    },
    async prefetch(path, limit, signal) {
      const { found, size } = await regularFile(path);
      if (size > limit) return;
      await using(calls.open(found, constants.O_RDONLY, signal), async (file) => {
        for (let done = 0; done < size; done += CHUNK_SIZE) await file.prefetch?.(done, CHUNK_SIZE);
      });
    },
    localPath: async (path) => (await regularFile(path)).found,
    async list(path) {
      const found = await finder.find(path);
      const listing = found === undefined ? undefined : await finder.listing(found);
      return listing && [...listing.names.keys()].sort(compareBytes);
    },
    async stat(path) {
      const file = await locate(path);
      return file && { isDirectory: isOfType(file, constants.S_IFDIR), size: file.size, modified: file.mtimeMs };
    },
    async change(change) {
      const { found, size } = await regularFile(change.path);
      if ("newName" in change) {
        if (await locate(`${dirname(change.path)}/${change.newName}`))
          throw new Failure("EEXIST", `${change.newName} exists already`);
        await calls.rename(found, `${dirname(found)}/${change.newName}`);
        finder = new PathFinder(root, calls);
        return;
      }
      // In place, because GRUB finds its environment block by its sectors.
      await using(calls.open(found, constants.O_RDWR), async (file) =>
        file.write(0, change.rewrite(await file.read(0, size))),
      );
    },
  };
}
