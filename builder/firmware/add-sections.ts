/** Appends sections to a UEFI program, as ukify does to systemd's stub. */
import { alignUp, padding } from "../../base/align.ts";
import { Failure } from "../../base/failure.ts";
import { dosHeader, fileHeader, optionalHeader64, sectionHeader } from "../../base/pe.ts";
import { bytesContent, type Content, joinContent } from "../../initramfs/record.ts";

const PAGE = 4096;
/** Initialised data that may only be read. */
const READ_ONLY_DATA = 0x40000040;
/** In `dllCharacteristics`: the program runs no code from memory that it can write. */
const NX_COMPAT = 0x100;
/** A PE file's sizes have 32 bits, and firmware takes some of them as signed. */
const MAX_IMAGE_BYTES = 2 ** 31;

function headersOf(program: Buffer) {
  const { peOffset } = dosHeader.read(program);
  const file = fileHeader.read(program, peOffset);
  const optionalAt = peOffset + fileHeader.size;
  const tableAt = optionalAt + file.optionalHeaderSize;
  const sections = Array.from({ length: file.sectionCount }, (_, i) =>
    sectionHeader.read(program, tableAt + i * sectionHeader.size),
  );
  return { peOffset, optionalAt, tableAt, sections, optional: optionalHeader64.read(program, optionalAt) };
}

/** Throws unless `program`, a 64-bit PE file, is whole, and has room in its section table for `count` more. */
export function checkRoom(program: Buffer, count: number): void {
  const { tableAt, sections, optional } = headersOf(program);
  if (optional.fileAlignment === 0 || sections.some(({ offset, rawSize }) => offset + rawSize > program.length)) {
    throw new Failure("TRUNCATED", "it is cut short or damaged");
  }
  if (tableAt + (sections.length + count) * sectionHeader.size > Math.min(optional.headersSize, program.length)) {
    throw new Failure("UNSUPPORTED", `its header has no room for ${count} more sections`);
  }
}

/**
 * The stub with these sections after its own. What follows its last section is dropped: that is its symbols, and a
 * signature that would no longer hold. Firmware enforces the stub's NX flag on `kernel` too, so it needs both to have it.
 */
export function addSections(stub: Buffer, added: ReadonlyMap<string, Content>, kernel: Buffer): Content {
  const { peOffset, optionalAt, tableAt, sections, optional } = headersOf(stub);
  const { fileAlignment, sectionAlignment, dllCharacteristics } = optional;
  const end = Math.max(optional.headersSize, ...sections.map(({ offset, rawSize }) => offset + rawSize));
  const head = Buffer.concat([stub.subarray(0, end), padding(end, fileAlignment)]);
  const alignment = Math.max(sectionAlignment, PAGE);
  const parts = [bytesContent(head)];
  let offset = head.length;
  let virtualAddress = alignUp(
    Math.max(optional.imageSize, ...sections.map((section) => section.virtualAddress + section.virtualSize)),
    alignment,
  );
  let sectionCount = sections.length;
  for (const [name, content] of added) {
    if (virtualAddress + content.size >= MAX_IMAGE_BYTES) {
      throw new Failure("LIMIT", "a unified image must be smaller than 2 GiB; give --compress, or add fewer files");
    }
    const rawSize = alignUp(content.size, fileAlignment);
    const place = { virtualSize: content.size, virtualAddress, rawSize, offset };
    sectionHeader
      .pack({ name: Buffer.from(name), ...place, characteristics: READ_ONLY_DATA })
      .copy(head, tableAt + sectionCount++ * sectionHeader.size);
    parts.push(content, bytesContent(padding(content.size, fileAlignment)));
    offset += rawSize;
    virtualAddress += alignUp(rawSize, alignment);
  }
  fileHeader.write(head, peOffset, { sectionCount, symbolTable: 0, symbolCount: 0 });
  optionalHeader64.write(head, optionalAt, {
    dataSize: optional.dataSize + offset - head.length,
    imageSize: virtualAddress,
    checksum: 0,
    dllCharacteristics: dllCharacteristics & (headersOf(kernel).optional.dllCharacteristics | ~NX_COMPAT),
    certificates: Buffer.alloc(0),
  });
  return joinContent(parts);
}
