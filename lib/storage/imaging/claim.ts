/** Takes a disk for writing an image to it. Nobody else can mount it or build on it until it is released. */
import { constants } from "node:fs";
import { errorCode, Failure, failureOf } from "../../../base/failure.ts";
import { pause } from "../../../base/pause.ts";
import { alignedBuffer, type BlockingFile, openFile } from "../../linux/blocking/files.ts";
import { attachedLoops } from "../../linux/loop.ts";
import { type BlockDevice, deviceAttribute, listBlockDevices, overlaps, sectorSizeOf } from "../devices.ts";
import type { DeviceNode } from "../graph.ts";
import { deviceOpenForWriting } from "../in-use.ts";
import { useOf } from "../uses.ts";
import type { Target } from "./copy.ts";
import { throwAsEio } from "./disk-failure.ts";

/** O_DIRECT passes the kernel's cache by, which would otherwise fill all free memory with pages yet to be written. */
const FLAGS = constants.O_RDWR | constants.O_EXCL | constants.O_DIRECT;
const BLKRRPART = 0x125f;
/** A disk may stall for long while it empties its own cache, and giving up on it costs the whole image. */
const WRITE_LIMITS = { seconds: 600, silentSeconds: 120 };
/** Whoever probes new partitions has them open for a moment. */
const BUSY_TRIES = 10;
const BUSY_PAUSE_MS = 200;

/**
 * Why the device is not free. Loop devices and most programs make no claim that the kernel would enforce, and they can
 * reach a partition's sectors through its disk as well.
 */
function visibleUse(target: BlockDevice): string | undefined {
  const devices = listBlockDevices().filter((each) => overlaps(each, target));
  const loops = attachedLoops();
  for (const device of devices) {
    const loop = loops.find(({ file }) => file === device.path);
    const use = useOf(device) ?? (loop && `is behind ${loop.device}`);
    if (use) return `${device.path} ${use}`;
  }
  return deviceOpenForWriting(new Set(devices.map(({ path }) => path)));
}

async function rereadPartitions(file: BlockingFile): Promise<void> {
  for (let tries = 1; ; tries++) {
    try {
      await file.ioctl(BLKRRPART);
      return;
    } catch (error) {
      // A partition, a logical volume and their like have no partitions.
      if (errorCode(error) === "EINVAL") return;
      if (errorCode(error) !== "EBUSY") throw error;
      if (tries === BUSY_TRIES) throw new Failure("EBUSY", "a program has one of its partitions open");
    }
    await pause(BUSY_PAUSE_MS);
  }
}

/** Throws `EROFS` or `EBUSY`, with nothing written, if the disk is read-only or in use. */
export async function withClaimedDisk<T>(
  { device, patience }: DeviceNode,
  signal: AbortSignal | undefined,
  use: (target: Target) => Promise<T>,
): Promise<T> {
  if (deviceAttribute(device.name, "ro") === "1") throw new Failure("EROFS", "the disk is read-only");
  const shown = visibleUse(device);
  if (shown) throw new Failure("EBUSY", shown);
  const file = await patience
    .wait(() => openFile(device.path, FLAGS), { signal, undo: (late) => late.close() })
    .catch((error: unknown) => {
      throw errorCode(error) === "EBUSY" ? new Failure("EBUSY", "the disk is in use") : error;
    });
  let latest: Promise<unknown> = Promise.resolve();
  const perform = (what: string, call: () => Promise<void>): Promise<void> => {
    const step = (): Promise<void> => {
      const running = call().catch(throwAsEio);
      latest = running.catch(() => {});
      return running;
    };
    return patience.wait(step, WRITE_LIMITS).catch((error: unknown) => Promise.reject(failureOf(what, error)));
  };
  const target: Target = {
    size: device.size,
    sectorSize: sectorSizeOf(device),
    allocate: alignedBuffer,
    write: (offset, bytes) => perform(`the write at byte ${offset} failed`, () => file.write(offset, bytes)),
    flush: () => perform("the disk's cache was not written out", () => file.sync()),
    reread: () => perform("the kernel cannot re-read the disk", () => rereadPartitions(file)),
  };
  try {
    // This fails if a partition is open, and it is better to learn that before the disk is cleared than after.
    await target.reread();
    return await use(target);
  } finally {
    await patience.tidy(() => latest.then(() => file.close()));
  }
}
