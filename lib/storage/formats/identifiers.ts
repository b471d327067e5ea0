/** The spellings of identifiers on disks. */
import { fromCString } from "../../../base/bytes.ts";

/** Sixteen bytes in the order they are written. Undefined if all are zero. */
export function formatUuid(bytes: Buffer): string | undefined {
  if (bytes.length < 16 || !bytes.some(Boolean)) return undefined;
  return bytes.toString("hex", 0, 16).replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

/** EFI stores the first three fields of a GUID little-endian. This converts either way. */
function swapGuid(given: Buffer): Buffer {
  const bytes = Buffer.from(given);
  bytes.subarray(0, 4).swap32();
  bytes.subarray(4, 8).swap16();
  return bytes;
}

export function formatGuid(stored: Buffer): string | undefined {
  return formatUuid(swapGuid(stored));
}

/** The bytes that EFI stores for a GUID. */
export function parseGuid(text: string): Buffer {
  return swapGuid(Buffer.from(text.replaceAll("-", ""), "hex"));
}

/** LVM stores its UUIDs as 32 characters, and shows them with hyphens. */
export function formatLvmUuid(stored: Buffer): string {
  return fromCString(stored).replace(/^(.{6})(.{4})(.{4})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-$5-$6-");
}

/** The text before the first NUL of a UTF-16 field. */
export function fromUtf16(bytes: Buffer): string {
  return bytes.toString("utf16le").split("\0", 1)[0] ?? "";
}
