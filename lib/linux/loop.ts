/** Loop devices, which show a file as a block device (loop(4)). */
import { constants, readdirSync, readFileSync } from "node:fs";
import { fromBytes, toBytes } from "../../base/bytes.ts";
import { Failure, isMissing } from "../../base/failure.ts";
import { withOpenFile } from "../../base/open-file.ts";
import { struct } from "../../base/struct.ts";
import type { BlockingFile } from "./blocking/files.ts";
import { syscall } from "./syscall.ts";

export interface LoopRequest {
  readonly file: string;
  /** By default, the first free one. */
  readonly device?: string | undefined;
  readonly offset?: number;
  readonly sizeLimit?: number;
  readonly readOnly?: boolean;
  readonly sectorSize?: number;
  readonly scanPartitions?: boolean;
  /** Frees the device when its last user, such as a mount, lets go. */
  readonly autoClear?: boolean;
}

export interface Loop {
  readonly device: string;
  readonly file: string;
  readonly offset: number;
}

const LOOP = {
  SET_FD: 0x4c00,
  CLR_FD: 0x4c01,
  SET_STATUS64: 0x4c04,
  SET_CAPACITY: 0x4c07,
  SET_BLOCK_SIZE: 0x4c09,
  GET_FREE: 0x4c82,
} as const;
const FLAG = { AUTOCLEAR: 4, PARTSCAN: 8 } as const;
const NAME_SIZE = 64;
const USUAL_SECTOR = 512;

const loopInfo = struct("loop_info64", {
  identity: 24,
  offset: "u64",
  sizeLimit: "u64",
  numberAndEncryption: 12,
  flags: "u32",
  fileName: NAME_SIZE,
  unused: 112,
});

export function firstFreeLoop(): string {
  try {
    return `/dev/loop${withOpenFile("/dev/loop-control", constants.O_RDWR, (fd) => syscall("ioctl", fd, LOOP.GET_FREE))}`;
  } catch (error) {
    throw isMissing(error) ? new Failure("ENODEV", "no loop devices: the image needs the kernel's loop module") : error;
  }
}

/** Has the open device `loop` show the open `file`. */
export async function configureLoop(loop: BlockingFile, file: BlockingFile, request: LoopRequest): Promise<void> {
  const { offset, sizeLimit, autoClear, scanPartitions, sectorSize = USUAL_SECTOR } = request;
  const flags = (autoClear ? FLAG.AUTOCLEAR : 0) | (scanPartitions ? FLAG.PARTSCAN : 0);
  const fileName = toBytes(request.file).subarray(0, NAME_SIZE - 1);
  await loop.ioctl(LOOP.SET_FD, file.fd);
  try {
    await loop.ioctl(LOOP.SET_STATUS64, loopInfo.pack({ offset, sizeLimit, flags, fileName }));
    if (sectorSize !== USUAL_SECTOR) await loop.ioctl(LOOP.SET_BLOCK_SIZE, sectorSize);
  } catch (error) {
    await loop.ioctl(LOOP.CLR_FD);
    throw error;
  }
}

export function detachLoop(device: string): void {
  withOpenFile(device, constants.O_RDONLY, (fd) => syscall("ioctl", fd, LOOP.CLR_FD));
}

/** Has the device follow a change in its file's size. */
export function resizeLoop(device: string): void {
  withOpenFile(device, constants.O_RDONLY, (fd) => syscall("ioctl", fd, LOOP.SET_CAPACITY));
}

/** The devices that have a file. */
export function attachedLoops(): Loop[] {
  const names = readdirSync("/sys/block").filter((name) => /^loop\d+$/.test(name));
  return names
    .sort((a, b) => a.length - b.length || (a < b ? -1 : 1))
    .flatMap((name) => {
      const read = (field: string): string => fromBytes(readFileSync(`/sys/block/${name}/loop/${field}`)).slice(0, -1);
      try {
        return { device: `/dev/${name}`, file: read("backing_file"), offset: Number(read("offset")) };
      } catch (error) {
        if (isMissing(error)) return [];
        throw error;
      }
    });
}
