/** The headers of PE files: UEFI programs, Linux kernels with an EFI stub, and unified kernel images. */
import { fromCString } from "./bytes.ts";
import type { ReadAt } from "./random-access.ts";
import { struct } from "./struct.ts";

export const PE_MACHINE = { I386: 0x14c, X86_64: 0x8664, ARM64: 0xaa64 } as const;

/** Where the optional header lists the certificate table, by the header's magic number: PE32 or PE32+. */
const CERTIFICATES_AT: Readonly<Record<number, number>> = { 267: 128, 523: 144 };

export const dosHeader = struct("DOS header", { magic: 2, unused: 58, peOffset: "u32" });
export const fileHeader = struct("PE header", {
  magic: 4,
  machine: "u16",
  sectionCount: "u16",
  time: "u32",
  symbolTable: "u32",
  symbolCount: "u32",
  optionalHeaderSize: "u16",
  characteristics: "u16",
});
/** PE32+, as far as the certificate table's entry. */
export const optionalHeader64 = struct("PE optional header", {
  unused: 8,
  dataSize: "u32",
  addresses: 20,
  sectionAlignment: "u32",
  fileAlignment: "u32",
  versions: 16,
  imageSize: "u32",
  headersSize: "u32",
  checksum: "u32",
  subsystem: "u16",
  dllCharacteristics: "u16",
  stackAndHeap: 40,
  otherDirectories: 32,
  certificates: 8,
});
const dataDirectory = struct("PE data directory", { address: "u32", size: "u32" });
export const sectionHeader = struct("PE section table", {
  name: 8,
  virtualSize: "u32",
  virtualAddress: "u32",
  rawSize: "u32",
  offset: "u32",
  unused: 12,
  characteristics: "u32",
});

export interface PeSection {
  readonly name: string;
  /** In the file. */
  readonly offset: number;
  /** Of its bytes in the file, without padding. */
  readonly size: number;
}

export interface Pe {
  readonly machine: number;
  readonly sections: readonly PeSection[];
  /** Where in the file its signature lies, if it carries one. That may be anyone's, or a false one. */
  readonly signature: { readonly offset: number; readonly size: number } | undefined;
}

function signatureOf(optionalHeader: Buffer): Pe["signature"] {
  const at = optionalHeader.length < 2 ? undefined : CERTIFICATES_AT[optionalHeader.readUInt16LE()];
  if (at === undefined || optionalHeader.length < at + dataDirectory.size) return undefined;
  const { address, size } = dataDirectory.read(optionalHeader, at);
  return size > 0 ? { offset: address, size } : undefined;
}

/** Undefined if it is not a PE file. Throws `TRUNCATED` if the section table is cut short. */
export function readPe(read: ReadAt): Pe | undefined {
  const start = read(0, dosHeader.size);
  if (start.length < dosHeader.size || start.toString("latin1", 0, 2) !== "MZ") return undefined;
  const { peOffset } = dosHeader.read(start);
  const head = read(peOffset, fileHeader.size);
  if (head.length < fileHeader.size || head.toString("latin1", 0, 4) !== "PE\0\0") return undefined;
  const { machine, sectionCount, optionalHeaderSize } = fileHeader.read(head);
  const table = read(peOffset + fileHeader.size + optionalHeaderSize, sectionCount * sectionHeader.size);
  const sections = Array.from({ length: sectionCount }, (_, i) => {
    const { name, virtualSize, rawSize, offset } = sectionHeader.read(table, i * sectionHeader.size);
    return { name: fromCString(name), offset, size: Math.min(virtualSize || rawSize, rawSize) };
  });
  const signature = signatureOf(read(peOffset + fileHeader.size, optionalHeaderSize));
  return { machine, sections, signature };
}
