/** What can be learnt from a Linux kernel's file without running it. */
import { statSync } from "node:fs";
import { Failure, failureOf } from "../../base/failure.ts";
import { compressionOf, decompressBytes } from "../../initramfs/decompress.ts";
import { isBzImage } from "../../lib/kexec/x86/bzimage.ts";
import { SETUP_HEADER_OFFSET, setupHeader } from "../../lib/kexec/x86/zero-page.ts";
import { zbootPayload } from "../../lib/kexec/zboot.ts";
import { readUnpacked } from "../../lib/modules/module-file.ts";
import { pinnedZstd } from "../compress/pinned.ts";

const SECTOR = 512;
const MAX_UNPACKED_BYTES = 1 << 30;
const RELEASE = /^(\d+\.\d+[\w.+~-]*) /;
const MAX_RELEASE_LENGTH = 66;
const BANNER = "Linux version ";

export interface KernelFile {
  readonly path: string;
  /** Unpacked, if the whole file was compressed, as some arm64 distributions ship theirs. */
  readonly bytes: Buffer;
}

export async function readKernel(path: string): Promise<KernelFile> {
  try {
    if (!statSync(path).isFile()) throw new Failure("BAD_INPUT", "it is not a regular file");
    return { path, bytes: await readUnpacked(path, pinnedZstd) };
  } catch (error) {
    throw failureOf(`cannot read the kernel ${path}`, error);
  }
}

function bzImagePayload(bytes: Buffer): Buffer {
  const { setupSectors, payloadOffset } = setupHeader.read(bytes, SETUP_HEADER_OFFSET);
  return bytes.subarray(((setupSectors || 4) + 1) * SECTOR + payloadOffset);
}

/** The kernel itself, out of the code that unpacks it at boot. Undefined if it is compressed in a way that we lack. */
export async function kernelProper({ path, bytes }: KernelFile): Promise<Buffer | undefined> {
  try {
    const payload = isBzImage(bytes) ? bzImagePayload(bytes) : zbootPayload(bytes);
    if (!payload) return bytes;
    return compressionOf(payload) && (await decompressBytes(payload, MAX_UNPACKED_BYTES, pinnedZstd));
  } catch (error) {
    throw failureOf(`cannot unpack the kernel ${path}`, error);
  }
}

function releaseAt(bytes: Buffer, offset: number): string | undefined {
  return RELEASE.exec(bytes.toString("latin1", offset, offset + MAX_RELEASE_LENGTH))?.[1];
}

/** What `uname -r` prints under this kernel, if that can be told. */
export async function releaseOf(kernel: KernelFile): Promise<string | undefined> {
  const { bytes } = kernel;
  if (isBzImage(bytes)) return releaseAt(bytes, SECTOR + setupHeader.read(bytes, SETUP_HEADER_OFFSET).kernelVersion);
  const proper = (await kernelProper(kernel)) ?? bytes;
  for (let at = proper.indexOf(BANNER); at >= 0; at = proper.indexOf(BANNER, at + 1)) {
    const release = releaseAt(proper, at + BANNER.length);
    if (release) return release;
  }
  return undefined;
}
