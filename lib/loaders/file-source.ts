import { joinChunks } from "../../base/chunks.ts";
import { Failure, failureOf, isMissing } from "../../base/failure.ts";
import { decodeText } from "../../base/text-file.ts";
import type { FileSystem } from "../storage/formats/superblock.ts";
import type { DeviceNames } from "../storage/spec.ts";

/** Real configs are a few kilobytes; one with a thousand entries is under a megabyte. */
const MAX_CONFIG_BYTES = 4 << 20;

/** Reads part of a file or a device. The result is shorter than `length` only at the end of the data. */
export type ReadRange = (offset: number, length: number) => Promise<Buffer>;

export interface FileStatus {
  readonly isDirectory: boolean;
  readonly size: number;
  /** In milliseconds since 1970. */
  readonly modified: number;
}

/** Gives the new bytes of a file, which are as many as the old ones. Throws if the file must be left alone. */
export type Rewrite = (content: Buffer) => Buffer;

/** A write that a boot calls for: new bytes in a file's own sectors, or a new name in its directory. */
export type FileChange = { readonly path: string } & ({ readonly rewrite: Rewrite } | { readonly newName: string });

/** The array, the logical volume or the encrypted volume that holds a file system. */
export interface LayerInfo {
  /** The same at every scan, which its name need not be. */
  readonly id: string;
  /** The kernel's names for all the disks that it lies on. */
  readonly disks: readonly string[];
  /** It is a logical volume, or lies in one. */
  readonly isLogical: boolean;
  /** It is a mirror whose halves look like plain volumes, so a config may name it as one of them. */
  readonly showsOnDisk: boolean;
  /** One such half is read in its place. */
  readonly isStandIn: boolean;
}

/** The block device under a source. */
export interface VolumeInfo extends DeviceNames, Pick<FileSystem, "needsReplay" | "hasExternalJournal"> {
  /** The kernel's name for the whole disk, such as `sda`, or for the first of several. */
  readonly disk: string;
  readonly layer?: LayerInfo;
  /** For a partition, the kind of its disk's table. */
  readonly table?: "gpt" | "dos";
  /** A GUID in lower case, or `0x83` and the like. */
  readonly partType?: string;
  readonly sectorSize: number;
  readonly readRaw: ReadRange;
}

/** The kernel's names for the disks that a volume lies on. */
export function disksUnder(volume: VolumeInfo | undefined): readonly string[] {
  return volume ? (volume.layer?.disks ?? [volume.disk]) : [];
}

/** Where a loader's files come from: a volume, a directory or a server. Paths start with `/`, the source's root. */
export interface FileSource {
  /** What to call the source in messages. No two sources share a name. */
  readonly name: string;
  /** @internal */
  readonly volume?: VolumeInfo;
  /** Streams a file. Iterating throws an error with the code `ENOENT` if there is none. */
  read(path: string, signal?: AbortSignal): AsyncIterable<Uint8Array>;
  /** @internal As `read`, for a source that may have to check that an initrd came whole. */
  readInitrd?(path: string, signal?: AbortSignal): AsyncIterable<Uint8Array>;
  /** The names in a directory, sorted; undefined if there is none. Sources that cannot list leave this out. */
  list?(path: string): Promise<string[] | undefined>;
  /** Undefined if there is no such file. Without this, `statusOf` tries to read the file. */
  stat?(path: string): Promise<FileStatus | undefined>;
  /** Where this process can open the file. */
  localPath?(path: string): Promise<string>;
  /** @internal Brings a file into the kernel's cache, unless it is larger than `limit`. */
  prefetch?(path: string, limit: number, signal: AbortSignal): Promise<void>;
  readRange?(path: string, offset: number, length: number): Promise<Buffer>;
  /**
   * @internal Asked first with each file name as a config wrote it, so that a server can give meaning to URLs and the
   * like. Undefined leaves the name to the loader. It may throw, which costs that entry or include.
   */
  locate?(name: string): BootFile | undefined;
  /** @internal Where a server has this file. */
  urlOf?(path: string): URL;
  /** @internal The paths of the btrfs subvolumes, and the one that a plain mount would show. */
  subvolumes?(): Promise<{ readonly paths: readonly string[]; readonly default: string }>;
  /** @internal For a view of a subvolume: the whole file system. */
  readonly whole?: FileSource;
  /** @internal */
  change?(change: FileChange): Promise<void>;
  /** @internal Throws if `change` would refuse any new name on this volume. */
  checkRename?(): Promise<void>;
  /** @internal Changes bytes of the volume that belong to no file. */
  changeRaw?(offset: number, length: number, rewrite: Rewrite): Promise<void>;
}

/** A file that a config names. Nothing is read until it is loaded, so it may turn out to be missing. */
export interface BootFile {
  readonly source: FileSource;
  readonly path: string;
}

export function describeFile({ source, path }: BootFile): string {
  return source.name.endsWith("/") ? source.name + path.slice(1) : source.name + path;
}

/** Undefined if there is no such file. A source without `stat` tells only whether the file is empty. */
export async function statusOf({ source, path }: BootFile): Promise<FileStatus | undefined> {
  if (source.stat) return source.stat(path);
  try {
    for await (const chunk of source.read(path)) return { isDirectory: false, size: chunk.length, modified: 0 };
    return { isDirectory: false, size: 0, modified: 0 };
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

/** The first of these that exists; undefined if none does. One that cannot be reached counts as missing. */
export async function firstExisting(files: readonly BootFile[]): Promise<BootFile | undefined> {
  for (const file of files) if (await statusOf(file).catch(() => undefined)) return file;
  return undefined;
}

export function checkConfigSize(size: number): void {
  if (size > MAX_CONFIG_BYTES) throw new Failure("LIMIT", `larger than the limit of ${MAX_CONFIG_BYTES >> 20} MiB`);
}

/** What `readConfig` needs of a scan. */
export interface Reading {
  explain?(message: string): void;
  readonly signal?: AbortSignal;
}

/** The text of a config, however it was saved; undefined if there is no such file. */
export async function readConfig(file: BootFile, { explain, signal }: Reading = {}): Promise<string | undefined> {
  let bytes: Buffer;
  try {
    bytes = await joinChunks(file.source.read(file.path, signal), checkConfigSize);
  } catch (error) {
    signal?.throwIfAborted();
    if (isMissing(error)) return undefined;
    throw failureOf(describeFile(file), error);
  }
  explain?.(`read ${describeFile(file)}`);
  return decodeText(bytes, describeFile(file));
}
