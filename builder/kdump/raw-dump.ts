/** Moves a dump from a raw device into a file, before the next crash would overwrite it. */
import { spawnSync } from "node:child_process";
import { createReadStream, createWriteStream, fsyncSync, mkdirSync, rmSync, writeSync } from "node:fs";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { isElf, readElf } from "../../base/elf.ts";
import { expectedCause, Failure } from "../../base/failure.ts";
import { withOpenFile } from "../../base/open-file.ts";
import { bufferReader, type ReadAt, withFileReader } from "../../base/random-access.ts";
import { struct } from "../../base/struct.ts";
import { isMakedumpfile } from "../../lib/kdump/collector.ts";
import { commitFile, makeIfNew } from "../../lib/kdump/files.ts";
import type { CapturePlan } from "../../lib/kdump/settings.ts";
import { INCOMPLETE_DUMP, newDirectory } from "../../lib/kdump/store.ts";
import { findTool } from "./needs.ts";

const FLATTENED = "makedumpfile\0";
const SECTOR_SIZE = 512;
const FLAT_HEADER_SIZE = 4096;
/** `size` bytes follow it. The last record has -1 in both fields. */
const flatRecord = struct("the dump", { offset: "i64", size: "i64" }, "big");

type Copier = (device: string, file: string) => Promise<void> | void;

/** At the end of a dump that has filled its device, makedumpfile would wait ten minutes for more. */
function checkRecords(read: ReadAt): void {
  for (let at = FLAT_HEADER_SIZE; ; ) {
    const { offset, size } = flatRecord.read(read(at, flatRecord.size));
    if (offset === -1 && size === -1) return;
    if (offset < 0 || size <= 0) throw new Failure("TRUNCATED", "the dump is cut short");
    at += flatRecord.size + size;
  }
}

function unflatten(device: string, file: string, program: string): void {
  const makedumpfile = findTool(program)?.source;
  if (makedumpfile === undefined) throw new Failure("NOT_FOUND", `${program} is not installed`);
  withFileReader(device, checkRecords);
  const { status } = withOpenFile(device, "r", (fd) =>
    spawnSync(makedumpfile, ["-R", file], { stdio: [fd, "ignore", "inherit"] }),
  );
  if (status !== 0) throw new Failure("FAILED", "makedumpfile -R failed; is there room for the dump?");
}

/** `cat` writes /proc/vmcore as it is: an ELF file, whose headers give its length. */
async function copyCore(device: string, file: string): Promise<void> {
  const { segments } = withFileReader(device, readElf);
  const size = Math.max(SECTOR_SIZE, ...segments.map(({ offset, filesz }) => offset + filesz));
  const source = createReadStream(device, { end: size - 1, highWaterMark: 1 << 20 });
  await pipeline(source, createWriteStream(file, { mode: 0o600 }));
  if (source.bytesRead < size) throw new Failure("TRUNCATED", "the dump is cut short");
}

/** Undefined if the device holds no dump. What other collectors write has no known end, so it cannot be copied. */
function copierFor(device: string, collector: CapturePlan["collector"]): Copier | undefined {
  const start = withFileReader(device, (read) => read(0, SECTOR_SIZE));
  if (start.toString("latin1").startsWith(FLATTENED)) {
    return (from, to) => unflatten(from, to, isMakedumpfile(collector) ? collector[0] : "makedumpfile");
  }
  if (isElf(bufferReader(start))) return copyCore;
  if (isMakedumpfile(collector) || /(^|\/)cat$/.test(collector[0]) || !start.some(Boolean)) return undefined;
  throw new Failure("UNSUPPORTED", `the format that ${collector[0]} writes is not known`);
}

async function copyToNewFile(device: string, path: string, copy: Copier): Promise<string> {
  mkdirSync(path, { recursive: true });
  const time = new Date().toISOString().slice(0, 16).replace("T", "-");
  const directory = await newDirectory(join(path, time), makeIfNew);
  const [draft, file] = [join(directory, INCOMPLETE_DUMP), join(directory, "vmcore")];
  try {
    await copy(device, draft);
    await commitFile(draft, file);
    return file;
  } catch (error) {
    rmSync(directory, { recursive: true });
    throw error;
  }
}

/**
 * Returns the new file, or undefined if the device holds no dump. The device is marked as empty only when the file is
 * safe on its disk. Throws, with the device unchanged, if the dump cannot be saved.
 */
export async function restoreRawDump(
  device: string,
  { path, collector }: Pick<CapturePlan, "path" | "collector">,
): Promise<string | undefined> {
  try {
    const copy = copierFor(device, collector);
    if (!copy) return undefined;
    const file = await copyToNewFile(device, path, copy);
    withOpenFile(device, "r+", (fd) => {
      writeSync(fd, Buffer.alloc(SECTOR_SIZE), 0, SECTOR_SIZE, 0);
      fsyncSync(fd);
    });
    return file;
  } catch (error) {
    const remedy = `To give the dump up, or once you have copied it: dd if=/dev/zero of=${device} count=1 conv=notrunc`;
    const outcome = "Nothing was loaded, as the next crash would overwrite it";
    throw new Failure(
      "FAILED",
      `cannot save the dump on ${device} to ${path}: ${expectedCause(error)}. ${outcome}. ${remedy}`,
    );
  }
}
