/** Refuses an output whose writing would destroy something: an input, a disk, or a file that is no image. */
import { closeSync, constants, openSync, type Stats, statSync } from "node:fs";
import { deviceNumbers } from "../../base/device-numbers.ts";
import { errorCode } from "../../base/failure.ts";
import { orElse } from "../../base/or-else.ts";
import type { NamedInput } from "../options/paths.ts";
import { type Destination, refusal, writeFailure } from "./destination.ts";
import { lastBuild } from "./unchanged.ts";

/** /dev/null, /dev/zero and /dev/full. Other character devices, such as flash chips and tapes, keep what they are given. */
const SINKS = ["1:3", "1:5", "1:7"];
const FORCE = "give --force to write over it";

function isSink(stats: Stats): boolean {
  const { major, minor } = deviceNumbers(stats.rdev);
  return stats.isCharacterDevice() && SINKS.includes(`${major}:${minor}`);
}

function isSameFile(a: Stats, b: Stats): boolean {
  return a.isBlockDevice() && b.isBlockDevice() ? a.rdev === b.rdev : a.dev === b.dev && a.ino === b.ino;
}

/** The kernel refuses O_EXCL for a device that is mounted, is swap or is part of an array, or has such a partition. */
function refuseBusyDevice({ name, path }: Destination): void {
  try {
    closeSync(openSync(path, constants.O_RDONLY | constants.O_EXCL));
  } catch (error) {
    if (errorCode(error) !== "EBUSY") throw writeFailure(name, error);
    throw refusal(name, "the device is in use", "unmount it, or stop whatever holds it");
  }
}

/** The checks that can be made before any long work. Not even `force` allows an input, or a device that is in use. */
export function checkDestination(destination: Destination, inputs: readonly NamedInput[], force: boolean): void {
  const { name, kind, existing } = destination;
  if (!existing || isSink(existing) || existing.isFIFO() || existing.isSocket()) return;
  const input = inputs.find(({ path }) => orElse(false, () => isSameFile(statSync(path), existing)));
  if (input) throw refusal(name, `it is also an input (${input.role})`);
  if (existing.isBlockDevice()) refuseBusyDevice(destination);
  if (force || kind === "stdout") return;
  if (existing.isBlockDevice()) throw refusal(name, "it is a block device, and its contents would be lost", FORCE);
  if (existing.isCharacterDevice()) throw refusal(name, "it is a character device", FORCE);
}

/** For the last moment before writing, without `force`: a file that has something in it must be an earlier output. */
export async function refuseForeignFile(
  destination: Destination,
  isOurFormat: (path: string) => Promise<boolean>,
): Promise<void> {
  const { name, path, kind, existing } = destination;
  if (kind === "stdout" || !existing?.isFile() || existing.size === 0 || lastBuild(destination)) return;
  const isOurs = await isOurFormat(path).catch((error: unknown) => {
    throw writeFailure(name, error);
  });
  if (!isOurs) throw refusal(name, "the file is not empty, and is not an image", FORCE);
}
