/** Decides whether a raw dump may be written over a device. The host and the capture system ask the same question. */
import { constants, statSync } from "node:fs";
import { errorCode, failureOf } from "../../base/failure.ts";
import { withOpenFile } from "../../base/open-file.ts";
import { orElse } from "../../base/or-else.ts";
import { descriptorReader } from "../../base/random-access.ts";
import { neighboursOf } from "../linux/block-layers.ts";
import { readMountInfo } from "../linux/mount-info.ts";
import { type BlockDevice, blockDeviceOf, deviceAttribute, listBlockDevices } from "./devices.ts";
import { describeSignature } from "./formats/signatures.ts";

/** What the kernel shows of a device's use, even to those who may not open it. */
function visibleUse({ name, path }: BlockDevice): string | undefined {
  const numbers = deviceAttribute(name, "dev");
  const mount = orElse([], readMountInfo).find(({ device, source }) => device === numbers || source === path);
  if (mount) return `is mounted on ${mount.target}`;
  const [holder] = neighboursOf(name, "holders");
  if (holder) return `is part of ${holder}`;
  const partition = listBlockDevices().find((other) => other.partition && other.disk === name);
  return partition && `has a partition table, with ${partition.path} in it`;
}

/**
 * Says, in a sentence, why a dump must not go to a device or an image file. Undefined if it may. An earlier dump is no
 * reason. Throws if the device cannot be read.
 */
export function rawTargetProblem(path: string): string | undefined {
  const harm = "and a raw dump would destroy its contents";
  try {
    const stats = statSync(path);
    const device = blockDeviceOf(stats);
    const use = device && visibleUse(device);
    if (use) return `${path} ${use}, ${harm}`;
    // With O_EXCL the kernel also refuses active swap, and a mount in another namespace.
    const signature = withOpenFile(path, constants.O_RDONLY | constants.O_EXCL, (fd) =>
      describeSignature(descriptorReader(fd), device?.size ?? stats.size),
    );
    return (
      signature &&
      `${path} has ${signature}, ${harm}; if they are not needed, clear it with wipefs --all, or fill it with zeros`
    );
  } catch (error) {
    if (errorCode(error) === "EBUSY") return `${path} is in use, ${harm}`;
    throw failureOf(`cannot see what ${path} holds`, error);
  }
}
