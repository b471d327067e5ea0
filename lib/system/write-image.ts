import { statSync } from "node:fs";
import type { Readable } from "node:stream";
import { abortable } from "../../base/abortable.ts";
import { toPath } from "../../base/bytes.ts";
import { describeError, errorCode, Failure, failureOf } from "../../base/failure.ts";
import { maskUrl } from "../../base/mask-urls.ts";
import { diskWaitSeconds } from "../boot/options.ts";
import { freeMemory } from "../linux/free-memory.ts";
import { checkHashes, verified, WrongHash } from "../net/fetch/hashes.ts";
import { hasScheme, parseUrl, percentDecode } from "../net/fetch/url.ts";
import { requireDevice } from "../storage/find.ts";
import { type DeviceNode, withDeviceGraph } from "../storage/graph.ts";
import { withClaimedDisk } from "../storage/imaging/claim.ts";
import { copyImage, type Target } from "../storage/imaging/copy.ts";
import { readImageFile } from "../storage/imaging/image-file.ts";
import { unpackImage } from "../storage/imaging/unpack.ts";
import { deviceName, doing } from "./caller.ts";
import { type Disk, describeDisk } from "./disks.ts";
import { type DownloadOptions, inLittleMemory, Meter, request } from "./transfer.ts";

/** A URL, the path of a file or of another disk, or a stream such as a command's `stdin`. */
export type ImageSource = string | URL | AsyncIterable<Uint8Array>;

export interface WriteImageOptions extends DownloadOptions {
  /** How long the disk may take to appear. The default is `mkinitramfs.wait=`, or else 10. */
  readonly waitSeconds?: number;
}

/** What is left for all else when a zstd image's window is as large as may be. */
const SPARE_MEMORY = 32 << 20;
/** No level of `zstd` needs more, without `--long` or `--ultra`. */
const SMALL_WINDOW = 8 << 20;

function isNamed(source: ImageSource): source is string | URL {
  return typeof source === "string" || source instanceof URL;
}

/** A stream need not heed the signal, so the wait for each chunk does. */
async function* untilAborted(chunks: AsyncIterable<Uint8Array>, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  const iterator = chunks[Symbol.asyncIterator]();
  try {
    for (;;) {
      const next = await abortable(iterator.next(), signal);
      if (next.done) return;
      yield next.value;
    }
  } finally {
    iterator.return?.().catch(() => {});
  }
}

/** Undefined if the source is not a file or a disk of this machine. */
function localPathOf(source: ImageSource): string | undefined {
  if (!isNamed(source)) return undefined;
  if (!hasScheme(`${source}`)) return `${source}`;
  const url = parseUrl(`${source}`);
  return url.protocol === "file:" && !url.hostname ? percentDecode(url.pathname) : undefined;
}

/** The source's bytes, which end in an error if their hash is wrong. */
function readSource(
  source: ImageSource,
  disk: DeviceNode,
  options: DownloadOptions,
  meter: Meter,
): AsyncIterable<Uint8Array> {
  const path = localPathOf(source);
  const onSize = (size: number): void => {
    meter.total = size;
  };
  const open = (): AsyncIterable<Uint8Array> => {
    if (path !== undefined) return readImageFile(path, disk.device, onSize);
    return isNamed(source) ? request(parseUrl(`${source}`), options, meter) : source;
  };
  return verified(meter.count(untilAborted(open(), options.signal)), options);
}

/** A local file can be read twice, so a wrong hash need not cost the disk its old content. */
async function checkAhead(source: ImageSource, disk: DeviceNode, options: DownloadOptions): Promise<void> {
  options.report?.("checking the image's hash");
  for await (const _ of inLittleMemory(readSource(source, disk, options, new Meter({}))));
}

/** Adds to an error what the caller must know: what has become of the disk. */
function withOutcome(error: unknown, outcome: string): Error {
  const hint = error instanceof WrongHash ? " (the hash must be of the file as it is, not unpacked)" : "";
  const code = errorCode(failureOf("", error));
  if (code) return new Failure(code, `${describeError(error)}${hint}; ${outcome}`, { cause: error });
  // The caller's stream or callback may throw anything. Such an error stays a bug, and keeps its stack trace.
  const bug = new Error(`${error instanceof Error ? error.message : String(error)}; ${outcome}`, { cause: error });
  bug.stack = `${outcome}, after ${describeError(error)}`;
  return bug;
}

async function copy(source: ImageSource, disk: DeviceNode, target: Target, options: DownloadOptions): Promise<void> {
  const [meter, hasHash] = [new Meter(options), checkHashes(options)];
  let [isPacked, outcome] = [false, "nothing was written"];
  const onPacking = (): void => {
    isPacked = true;
  };
  const onStart = (): void => {
    outcome = "the disk's old content is gone";
  };
  try {
    if (hasHash && localPathOf(source) !== undefined) await checkAhead(source, disk, options);
    const maxZstdWindow = Math.max(SMALL_WINDOW, freeMemory() - SPARE_MEMORY);
    const file = readSource(source, disk, options, meter);
    const chunks = inLittleMemory(unpackImage(file, { hasHash, maxZstdWindow, onPacking }));
    const image = { chunks, size: () => (isPacked ? undefined : meter.total), hasHash };
    const written = await copyImage(image, target, {
      signal: options.signal,
      onStart,
      onProgress: (bytes) => meter.tell(bytes),
    });
    outcome = "the disk's old content is gone, and the whole image is on it";
    meter.tell(written, { isLast: true });
  } catch (error) {
    throw withOutcome(error, outcome);
  }
}

function requireNoFile(name: string): void {
  const stats = name.startsWith("/") ? statSync(toPath(name), { throwIfNoEntry: false }) : undefined;
  if (stats && !stats.isBlockDevice()) throw new Failure("ENOTBLK", "it is not a disk or a partition");
}

function write(source: ImageSource, name: string, options: WriteImageOptions): Promise<Disk> {
  const { waitSeconds = diskWaitSeconds(), signal } = options;
  return doing(`cannot write ${isNamed(source) ? maskUrl(`${source}`) : "the image"} to ${name}`, options, async () => {
    checkHashes(options);
    if (!isNamed(source) && !(Symbol.asyncIterator in Object(source)))
      throw new Failure("BAD_INPUT", "the image must be a URL, a path or a stream");
    requireNoFile(name);
    const node = await withDeviceGraph((graph) => requireDevice(graph, name, { waitSeconds, signal }));
    await withClaimedDisk(node, signal, (target) => copy(source, node, target, options));
    // A new graph has nothing cached from before.
    return withDeviceGraph(async (graph) =>
      describeDisk(await requireDevice(graph, node.device.name, { waitSeconds }), graph.list()),
    );
  });
}

/**
 * Writes a raw image, which may be compressed, over a disk, and returns the disk with its new partitions. If this fails
 * or is interrupted, the disk is either untouched or holds nothing that boots.
 */
export async function writeImage(
  source: ImageSource,
  disk: string | { readonly path: string },
  options: WriteImageOptions = {},
): Promise<Disk> {
  // Not `instanceof`: npm packages have stream classes of their own.
  const stream: Partial<Readable & ReadableStream> = Object(source);
  // An error that nobody listens for ends the process. Reading the stream throws it again later.
  stream.on?.("error", () => {});
  try {
    return await write(source, deviceName(disk, "the disk to write the image to"), options);
  } catch (error) {
    stream.destroy?.();
    stream.cancel?.().catch(() => {});
    throw error;
  }
}
