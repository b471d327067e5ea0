/** What `run` needs to know of an image, and to do to it. */
import { appendFileSync, chmodSync, constants, copyFileSync, statSync } from "node:fs";
import { padding } from "../../base/align.ts";
import { joinChunks } from "../../base/chunks.ts";
import { isElf, readElf } from "../../base/elf.ts";
import { errorCode, Failure, failingAs, failureOf } from "../../base/failure.ts";
import { bufferReader, withFileReader } from "../../base/random-access.ts";
import { ChunkReader } from "../../initramfs/chunk-reader.ts";
import { compressionOf, MAGIC_SIZE } from "../../initramfs/decompress.ts";
import { writeCpio } from "../../initramfs/newc-writer.ts";
import type { ArchiveRecord, Chunks } from "../../initramfs/record.ts";
import { SETUP_FILE } from "../../lib/init/script-protocol.ts";
import { STBOOT_PATHS } from "../../lib/trust/stboot/paths.ts";
import { type Architecture, architectureOfMachine } from "../architecture.ts";
import { firmwareFormatOf } from "../contents/firmware-image.ts";
import { streamImage } from "../contents/stored-image.ts";

const IMAGE_NAME = /\.(cpio|img|efi|iso|gz|zst|xz|lz4)$/i;
const HEADERS_SIZE = 4096;
/** The kernel finds a plain archive only at a multiple of 4 bytes, and the end of lz4 data only by 4 zeros. */
const GAP = 4;

/** Whether an operand names an image, rather than a command to build one from. */
export function isImage(word: string): boolean {
  if (IMAGE_NAME.test(word)) return true;
  if (failingAs(`cannot read ${word}`, () => firmwareFormatOf(word))) return true;
  if (!statSync(word, { throwIfNoEntry: false })?.isFile()) return false;
  const start = withFileReader(word, (read) => read(0, MAGIC_SIZE));
  return compressionOf(start) !== undefined || start.toString("latin1").startsWith("07070");
}

/** The architecture of the first program in the image. */
export async function architectureOfImage(path: string): Promise<Architecture | undefined> {
  try {
    for await (const record of streamImage(path)) {
      if (record.type !== "file" || !(record.mode & 0o111)) continue;
      const read = bufferReader(await new ChunkReader(record.content.read()).take(HEADERS_SIZE));
      const architecture = isElf(read) && architectureOfMachine(readElf(read).header.machine);
      if (architecture) return architecture;
    }
    return undefined;
  } catch (error) {
    throw failureOf(`cannot read ${path}`, error);
  }
}

async function holdsText(chunks: Chunks, text: string): Promise<boolean> {
  let window = Buffer.alloc(0);
  for await (const chunk of chunks) {
    window = Buffer.concat([window.subarray(-text.length), chunk]);
    if (window.includes(text)) return true;
  }
  return false;
}

/** Where we cannot read an image to its end, the kernel still may, so that is no error here. */
export async function isSigned(image: string): Promise<boolean> {
  try {
    for await (const { name } of streamImage(image)) if (`/${name}` === STBOOT_PATHS.policy) return true;
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
  }
  return false;
}

/** Any other init would ignore the shares, and what the guest wrote to their paths would be lost. */
export async function checkMountsShares(image: string): Promise<void> {
  for await (const record of streamImage(image)) {
    if (record.type === "file" && (await holdsText(record.content.read(), SETUP_FILE))) return;
  }
  const cause = "this image's init is not ours, or is from an earlier release";
  throw new Failure("UNSUPPORTED", `--share needs init to mount it, but ${cause}`);
}

/** Makes `copy` the image followed by an archive of these records. They may be one file. */
export async function appendRecords(image: string, copy: string, records: readonly ArchiveRecord[]): Promise<void> {
  if (image !== copy) copyFileSync(image, copy, constants.COPYFILE_FICLONE);
  chmodSync(copy, 0o600);
  appendFileSync(
    copy,
    Buffer.concat([padding(statSync(copy).size, GAP), Buffer.alloc(GAP), await joinChunks(writeCpio(records))]),
  );
}
