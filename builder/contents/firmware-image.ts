/** Opens the images that firmware boots: a unified kernel image, and a disk or an ISO that holds one. */
import { mkdtempSync, statSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { fromCString } from "../../base/bytes.ts";
import { describeError, Failure, failingAs, failureOf } from "../../base/failure.ts";
import { type PeSection, readPe } from "../../base/pe.ts";
import { type ReadAt, withFileReader } from "../../base/random-access.ts";
import { tooLarge } from "../../base/read-file.ts";
import { commandLineOf, type Profile, profilesOf } from "../../base/unified-image.ts";
import { startsAsArchive } from "../../initramfs/image-reader.ts";
import { type Content, fileContent, joinContent } from "../../initramfs/record.ts";
import { identifyFileSystem } from "../../lib/storage/formats/superblock.ts";
import { ARCHITECTURES, type Architecture } from "../architecture.ts";
import { bootProgramOf, EFI_MACHINES } from "../firmware/efi-machines.ts";
import { findHostProgram } from "../host-programs.ts";
import { runTool } from "../tool.ts";
import { checkFatIsWhole, efiBootImages, hasPartitionTable, systemPartitions } from "./boot-partitions.ts";

export type FirmwareFormat = "uki" | "disk" | "iso";

export interface FirmwareImage {
  readonly format: FirmwareFormat;
  readonly arch: Architecture;
  readonly kernel: Content;
  readonly kernelVersion: string | undefined;
  readonly cmdline: string;
  /** Whether the unified image carries a signature. Nothing has checked it. */
  readonly isSigned: boolean;
  /** All that the kernel gets as its initramfs. */
  readonly archive: Content;
}

const MAX_TEXT_BYTES = 1 << 16;

function formatOf(read: ReadAt): FirmwareFormat | undefined {
  // The files in an archive may put another format's mark in its place.
  if (startsAsArchive(read)) return undefined;
  if (identifyFileSystem(read)?.type === "iso9660") return "iso";
  if (readPe(read)) return "uki";
  return hasPartitionTable(read) ? "disk" : undefined;
}

/** Tells the format by the content. Undefined for anything else, and for a pipe, which can be read only once. */
export function firmwareFormatOf(path: string): FirmwareFormat | undefined {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats?.isFile() || stats?.isBlockDevice() ? withFileReader(path, formatOf) : undefined;
}

function readUnifiedImage(path: string, read: ReadAt): Omit<FirmwareImage, "format"> {
  const pe = readPe(read);
  if (!pe) throw new Failure("BAD_INPUT", "it is not an EFI program");
  const cut = pe.sections.find(({ offset, size }) => size > 0 && read(offset + size - 1, 1).length === 0);
  if (cut) throw new Failure("TRUNCATED", `its section ${cut.name} is cut short`);
  const section = profilesOf(pe.sections)[0] as Profile;
  const [linux, initrd, microcode] = [".linux", ".initrd", ".ucode"].map(section);
  if (!linux) throw new Failure("BAD_INPUT", "it is a kernel or another EFI program, not a unified kernel image");
  if (!initrd) throw new Failure("BAD_INPUT", "it is a unified kernel image with no initramfs");
  const arch = ARCHITECTURES.find((each) => EFI_MACHINES[each].machine === pe.machine);
  if (!arch) throw new Failure("WRONG_ARCHITECTURE", `it is for neither ${ARCHITECTURES.join(" nor ")}`);
  const content = ({ offset, size }: PeSection): Content => fileContent(path, size, offset);
  const text = (name: string): Buffer => {
    const { offset = 0, size = 0 } = section(name) ?? {};
    if (size > MAX_TEXT_BYTES) throw tooLarge(`its section ${name}`, MAX_TEXT_BYTES);
    return read(offset, size);
  };
  return {
    arch,
    kernel: content(linux),
    kernelVersion: fromCString(text(".uname")).trim() || undefined,
    cmdline: commandLineOf(text(".cmdline")),
    isSigned: pe.signature !== undefined,
    archive: joinContent([...(microcode ? [microcode] : []), initrd].map(content)),
  };
}

/** Copies the first boot program of these FAT file systems into `directory`, and returns its name and the copy's path. */
async function copyBootProgram(path: string, offsets: readonly number[], directory: string): Promise<[string, string]> {
  const mcopy = findHostProgram("mcopy", "mtools");
  const names = ARCHITECTURES.map(bootProgramOf);
  // mtools would take an `@@` in the image's own name for the start of the offset.
  symlinkSync(resolve(path), join(directory, "image"));
  const options = { cwd: directory, env: { ...process.env, LC_ALL: "C", MTOOLS_SKIP_CHECK: "1" } };
  for (const offset of offsets) {
    withFileReader(path, (read) => checkFatIsWhole(read, offset));
    for (const name of names) {
      try {
        await runTool(mcopy, ["-n", "-i", `image@@${offset}`, `::/${name}`, "program"], options);
        return [name, join(directory, "program")];
      } catch (error) {
        if (!/File ".*" not found/.test(describeError(error))) throw failureOf(`cannot copy ${name} out of it`, error);
      }
    }
  }
  throw new Failure("NOT_FOUND", `its EFI system partition has no ${names.join(" or ")}`);
}

/** Undefined if the file has none of these formats. The result can be read for as long as `scratch` lasts. */
export async function openFirmwareImage(path: string, scratch: () => string): Promise<FirmwareImage | undefined> {
  const format = firmwareFormatOf(path);
  if (format === undefined) return undefined;
  const open = (program: string): FirmwareImage => ({
    format,
    ...withFileReader(program, (read) => readUnifiedImage(program, read)),
  });
  if (format === "uki") return open(path);
  const offsets = withFileReader(path, format === "iso" ? efiBootImages : systemPartitions);
  if (offsets.length === 0) {
    const what = format === "iso" ? "an ISO image with no boot entry for UEFI" : "a disk with no EFI system partition";
    throw new Failure("BAD_INPUT", `it is ${what}`);
  }
  const [name, program] = await copyBootProgram(path, offsets, mkdtempSync(join(scratch(), "esp-")));
  return failingAs(name, () => open(program));
}
