import { statSync } from "node:fs";
import { abortable } from "../../base/abortable.ts";
import { toPath } from "../../base/bytes.ts";
import { errorCode, expectedCause, Failure } from "../../base/failure.ts";
import { maskUrl } from "../../base/mask-urls.ts";
import { diskWaitSeconds } from "../boot/options.ts";
import { checkHashes, verified, WrongHash } from "../net/fetch/hashes.ts";
import { hasScheme, parseUrl, percentDecode } from "../net/fetch/url.ts";
import { requireDevice } from "../storage/find.ts";
import { type DeviceNode, withDeviceGraph } from "../storage/graph.ts";
import { withClaimedDisk } from "../storage/imaging/claim.ts";
import { copyImage, type Target } from "../storage/imaging/copy.ts";
import { readImageFile } from "../storage/imaging/image-file.ts";
import { unpackImage } from "../storage/imaging/unpack.ts";
import { doing } from "./caller.ts";
import { type Disk, describeDisk } from "./disks.ts";
import { type DownloadOptions, inLittleMemory, Meter, request } from "./transfer.ts";

/** A URL, the path of a file or of another disk, or a stream such as a command's `stdin`. */
export type ImageSource = string | URL | AsyncIterable<Uint8Array>;

export interface WriteImageOptions extends DownloadOptions {
  /** How long the disk may take to appear. The default is `mkinitramfs.wait=`, or else 10. */
  readonly waitSeconds?: number;
}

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
function withOutcome(error: unknown, isTouched: boolean): Failure {
  const hint = error instanceof WrongHash ? " (the hash must be of the file as it is, not unpacked)" : "";
  const outcome = isTouched ? "the disk's old content is gone" : "nothing was written";
  return new Failure(errorCode(error) ?? "FAILED", `${expectedCause(error)}${hint}; ${outcome}`, { cause: error });
}

async function copy(source: ImageSource, disk: DeviceNode, target: Target, options: DownloadOptions): Promise<void> {
  const [meter, hasHash] = [new Meter(options), checkHashes(options)];
  let [isPacked, isTouched] = [false, false];
  const onPacking = (): void => {
    isPacked = true;
  };
  const onStart = (): void => {
    isTouched = true;
  };
  let written: number;
  try {
    if (hasHash && localPathOf(source) !== undefined) await checkAhead(source, disk, options);
    const chunks = inLittleMemory(unpackImage(readSource(source, disk, options, meter), onPacking));
    const image = { chunks, size: () => (isPacked ? undefined : meter.total), hasHash };
    written = await copyImage(image, target, {
      signal: options.signal,
      onStart,
      onProgress: (bytes) => meter.tell(bytes),
    });
  } catch (error) {
    throw withOutcome(error, isTouched);
  }
  meter.tell(written, { isLast: true });
}

function requireNoFile(name: string): void {
  const stats = name.startsWith("/") ? statSync(toPath(name), { throwIfNoEntry: false }) : undefined;
  if (stats && !stats.isBlockDevice()) throw new Failure("ENOTBLK", "it is not a disk or a partition");
}

/**
 * Writes a raw image, which may be compressed, over a disk, and returns the disk with its new partitions. If this fails
 * or is interrupted, the disk is either untouched or holds nothing that boots.
 */
export function writeImage(
  source: ImageSource,
  disk: string | { readonly path: string },
  options: WriteImageOptions = {},
): Promise<Disk> {
  const { waitSeconds = diskWaitSeconds(), signal } = options;
  const name = typeof disk === "string" ? disk : disk.path;
  return doing(`cannot write ${isNamed(source) ? maskUrl(`${source}`) : "the image"} to ${name}`, options, async () => {
    checkHashes(options);
    requireNoFile(name);
    const node = await withDeviceGraph((graph) => requireDevice(graph, name, { waitSeconds, signal }));
    await withClaimedDisk(node, signal, (target) => copy(source, node, target, options));
    // A new graph has nothing cached from before.
    return withDeviceGraph(async (graph) =>
      describeDisk(await requireDevice(graph, node.device.name, { waitSeconds }), graph.list()),
    );
  });
}
