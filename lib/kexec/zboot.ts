/** EFI zboot: a small UEFI program that holds a compressed kernel, as many arm64 distributions ship. */
import { fromCString } from "../../base/bytes.ts";
import { Failure } from "../../base/failure.ts";
import { struct } from "../../base/struct.ts";
import { compressionOf } from "../../initramfs/decompress.ts";
import { partOf } from "./elf-image.ts";

/** Linux's drivers/firmware/efi/libstub/zboot-header.S. */
const zbootHeader = struct("the zboot header", {
  magic: 4,
  type: 4,
  payloadOffset: "u32",
  payloadSize: "u32",
  reserved: 8,
  compression: 32,
});

/** The compressed kernel; undefined if the image is not zboot. */
export function zbootPayload(image: Buffer): Buffer | undefined {
  if (image.toString("latin1", 0, 2) !== "MZ" || image.toString("latin1", 4, 8) !== "zimg") return undefined;
  const { payloadOffset, payloadSize, compression } = zbootHeader.read(image);
  if (!compressionOf(partOf(image, payloadOffset, payloadSize))) {
    throw new Failure("UNSUPPORTED", `its compression, ${fromCString(compression)}, is not gzip, zstd, xz or lz4`);
  }
  // Kernel versions disagree on whether the size counts the stream's last bytes. The decoder finds its own end.
  return image.subarray(payloadOffset);
}
