/** The header of Linux's arm64 `Image` (Documentation/arch/arm64/booting.rst). */
import { readPe } from "../../../base/pe.ts";
import { bufferReader } from "../../../base/random-access.ts";
import { struct } from "../../../base/struct.ts";
import { partOf } from "../elf-image.ts";

const imageHeader = struct("the Image header", {
  code: 8,
  textOffset: "u64",
  imageSize: "u64",
  flags: "u64",
  reserved: 24,
  magic: 4,
});

/** Kernels before 3.17 give no size, and their offset in either byte order. */
const OLD_TEXT_OFFSET = 0x80000;

const BIG_ENDIAN = 1;
/** By bits 1 and 2 of the flags. */
const PAGE_SIZES = [undefined, 4 << 10, 16 << 10, 64 << 10];

export interface Arm64Image {
  /** How far past a 2 MiB boundary it must lie. */
  readonly textOffset: number;
  /** The room that it needs there. */
  readonly memorySize: number;
}

export function isArm64Image(image: Uint8Array): boolean {
  return image.length >= imageHeader.size && imageHeader.read(image).magic.toString("latin1") === "ARM\x64";
}

/** What the image asks of the processor that the running kernel does not, in words; undefined if nothing. */
export function otherProcessorMode(image: Uint8Array, runningPageSize: number): string | undefined {
  const { flags } = imageHeader.read(image);
  const pageSize = PAGE_SIZES[(flags >> 1) & 3] ?? runningPageSize;
  if (flags & BIG_ENDIAN) return "big-endian mode";
  return pageSize === runningPageSize ? undefined : `pages of ${pageSize >> 10} KiB`;
}

export function readArm64Image(image: Uint8Array): Arm64Image {
  const { textOffset, imageSize } = imageHeader.read(image);
  // Only the EFI stub's header tells how long the file should be.
  for (const { offset, size } of readPe(bufferReader(image))?.sections ?? []) partOf(image, offset, size);
  if (imageSize === 0) return { textOffset: OLD_TEXT_OFFSET, memorySize: 2 * image.length };
  return { textOffset, memorySize: Math.max(imageSize, image.length) };
}
