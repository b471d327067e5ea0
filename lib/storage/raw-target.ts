/** Decides whether a raw dump may be written over a device. The host and the capture system ask the same question. */
import { constants, statSync } from "node:fs";
import { errorCode, failureOf } from "../../base/failure.ts";
import { withOpenFile } from "../../base/open-file.ts";
import { descriptorReader } from "../../base/random-access.ts";
import { type BlockDevice, blockDeviceOf, listBlockDevices } from "./devices.ts";
import { describeSignature } from "./formats/signatures.ts";
import { parseDevice } from "./read-device.ts";
import { useOf } from "./uses.ts";

const HARM = "and a raw dump would destroy its contents";
/** With O_EXCL the kernel also refuses active swap, and a mount in another namespace. */
const FLAGS = constants.O_RDONLY | constants.O_EXCL;

function visibleUse(device: BlockDevice): string | undefined {
  const use = useOf(device);
  if (use) return use;
  const partition = listBlockDevices().find((other) => other.partition && other.disk === device.name);
  return partition && `has a partition table, with ${partition.path} in it`;
}

function inspect(path: string): { readonly problem: string | undefined; readonly size: number } {
  const stats = statSync(path);
  const device = blockDeviceOf(stats);
  const use = device && visibleUse(device);
  return { problem: use && `${path} ${use}, ${HARM}`, size: device?.size ?? stats.size };
}

function signatureProblem(path: string, signature: string | undefined): string | undefined {
  const remedy = "if they are not needed, clear it with wipefs --all, or fill it with zeros";
  return signature && `${path} has ${signature}, ${HARM}; ${remedy}`;
}

function errorProblem(path: string, error: unknown): string {
  if (errorCode(error) === "EBUSY") return `${path} is in use, ${HARM}`;
  throw failureOf(`cannot see what ${path} holds`, error);
}

/**
 * Says, in a sentence, why a dump must not go to a device or an image file. Undefined if it may. An earlier dump is no
 * reason. Throws if the device cannot be read.
 */
export async function rawTargetProblem(path: string): Promise<string | undefined> {
  try {
    const { problem, size } = inspect(path);
    return problem ?? signatureProblem(path, await parseDevice(path, (read) => describeSignature(read, size), FLAGS));
  } catch (error) {
    return errorProblem(path, error);
  }
}

/** As `rawTargetProblem`, for the builder's Node. */
export function rawTargetProblemOnHost(path: string): string | undefined {
  try {
    const { problem, size } = inspect(path);
    const signature = (fd: number): string | undefined => describeSignature(descriptorReader(fd), size);
    return problem ?? signatureProblem(path, withOpenFile(path, FLAGS, signature));
  } catch (error) {
    return errorProblem(path, error);
  }
}
