/** An existing image as records that can be read in any order. Their content waits in one temporary file. */
import { closeSync, createReadStream, openSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Failure, failureOf } from "../../base/failure.ts";
import { readImage } from "../../initramfs/image-reader.ts";
import { type ArchiveRecord, type Content, fileContent } from "../../initramfs/record.ts";
import { pinnedZstd } from "../compress/pinned.ts";
import { type FirmwareImage, openFirmwareImage } from "./firmware-image.ts";

const MAX_BYTES = 16 * 2 ** 30;
const MAX_RECORDS = 500_000;

export interface StoredImage {
  /** Of all the image's archives, in order and with their names as stored. Each hard link has the content. */
  readonly records: ArchiveRecord[];
  /** Undefined for a bare archive. */
  readonly firmwareImage: FirmwareImage | undefined;
}

/** The records of a bare archive. */
export function streamImage(path: string): AsyncGenerator<ArchiveRecord> {
  return readImage(createReadStream(path, { highWaterMark: 1 << 20 }), pinnedZstd);
}

async function spoolRecords(source: AsyncIterable<ArchiveRecord>, spool: string, fd: number): Promise<ArchiveRecord[]> {
  const records: ArchiveRecord[] = [];
  const shared = new Map<string, Content>();
  let used = 0;
  for await (const record of source) {
    const size = record.type === "file" ? record.content.size : 0;
    if (used + size > MAX_BYTES || records.length >= MAX_RECORDS) {
      throw new Failure("LIMIT", `it holds more than ${MAX_BYTES / 2 ** 30} GiB or ${MAX_RECORDS} records`);
    }
    if (record.type !== "file") {
      records.push(record);
      continue;
    }
    for await (const chunk of record.content.read()) writeFileSync(fd, chunk);
    const content = fileContent(spool, size, used);
    used += size;
    if (record.hardLink && size > 0) shared.set(record.hardLink.id, content);
    records.push({ ...record, content });
  }
  return records.map((record) => {
    const content = record.type === "file" && record.hardLink && shared.get(record.hardLink.id);
    return content ? { ...record, content } : record;
  });
}

/** Reads an archive, or the one in a unified image, a disk or an ISO. */
export async function storedImage(path: string, scratch: string, spoolName = "content"): Promise<StoredImage> {
  const spool = join(scratch, spoolName);
  const fd = openSync(spool, "wx");
  try {
    const firmwareImage = await openFirmwareImage(path, () => scratch);
    const source = firmwareImage ? readImage(firmwareImage.archive.read(), pinnedZstd) : streamImage(path);
    return { records: await spoolRecords(source, spool, fd), firmwareImage };
  } catch (error) {
    const isSpool = (error as { syscall?: string }).syscall === "write";
    throw failureOf(isSpool ? `cannot unpack ${path} in ${scratch}` : `cannot read ${path}`, error);
  } finally {
    closeSync(fd);
  }
}

export async function storedRecords(path: string, scratch: string): Promise<ArchiveRecord[]> {
  return (await storedImage(path, scratch)).records;
}

/** What unpacking would leave, with tidy names: of two records with one name, the later. `tidy` may refuse a name. */
export function finalRecords(records: readonly ArchiveRecord[], tidy: (name: string) => string): ArchiveRecord[] {
  const byName = new Map(records.map((record) => [tidy(record.name), record]));
  byName.delete("");
  return [...byName].map(([name, record]) => ({ ...record, name }));
}
