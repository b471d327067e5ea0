/** Reads an image from a file or from another disk, either of which may stop answering. */
import { constants, statSync } from "node:fs";
import { toPath } from "../../../base/bytes.ts";
import { Failure } from "../../../base/failure.ts";
import { openFile, readStatus } from "../../linux/blocking/files.ts";
import { type BlockDevice, blockDeviceOf, overlaps } from "../devices.ts";
import { Patience } from "../patience.ts";
import { throwAsEio } from "./disk-failure.ts";

const CHUNK_BYTES = 1 << 20;
const LIMITS = { seconds: 120, silentSeconds: 120 };

async function sizeOf(path: string, target: BlockDevice): Promise<number> {
  const { mode, size } = await readStatus(path);
  const type = mode & constants.S_IFMT;
  if (type === constants.S_IFREG) return size;
  const device = type === constants.S_IFBLK ? blockDeviceOf(statSync(toPath(path))) : undefined;
  if (!device) throw new Failure("EINVAL", "the image is neither a file nor a disk; give a pipe as a stream");
  if (overlaps(device, target)) throw new Failure("CONFLICT", "the image lies on the disk that would be overwritten");
  return device.size;
}

/** `target` is the device that the image is for. `onSize` is called before the first bytes. */
export async function* readImageFile(
  path: string,
  target: BlockDevice,
  onSize: (size: number) => void,
): AsyncGenerator<Buffer> {
  // The disk that the file lies on is not known, so each step simply has a time limit.
  const patience = new Patience(path);
  const size = await patience.wait(() => sizeOf(path, target), LIMITS);
  onSize(size);
  const file = await patience.wait(() => openFile(path), { ...LIMITS, undo: (late) => late.close() });
  try {
    for (let offset = 0; offset < size; offset += CHUNK_BYTES) {
      const length = Math.min(CHUNK_BYTES, size - offset);
      const chunk = await patience.wait(() => file.read(offset, length), LIMITS).catch(throwAsEio);
      if (chunk.length < length) throw new Failure("CONFLICT", "the image became shorter while it was read");
      yield chunk;
    }
  } finally {
    await patience.tidy(() => file.close());
  }
}
