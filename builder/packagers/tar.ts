/** A ustar archive of the same records, for containers and for other tools. */
import type { ChunkReader } from "../../initramfs/chunk-reader.ts";
import type { ArchiveRecord, Chunks } from "../../initramfs/record.ts";
import { BLOCK_SIZE, POSIX_MAGIC, type TarEntry, tarHeader } from "../../initramfs/tar-header.ts";
import { readTar } from "../../initramfs/tar-reader.ts";
import { writeTar } from "../../initramfs/tar-writer.ts";
import { archiveOf, hardLinkGroups } from "../archive.ts";
import { BUSYBOX } from "../bundle/generated.ts";
import { checkArchiveStart } from "../output/recognise.ts";
import type { Packager } from "./packager.ts";

const IMAGE_MEMBERS = [BUSYBOX, "dev/console", "init"];

/** In tar, the first name of a file carries its content. */
function tarChunks(records: readonly ArchiveRecord[]): Chunks {
  const groupOf = hardLinkGroups(records);
  const entries = records.map((record): TarEntry => {
    const first = groupOf(record)?.[0] ?? record;
    const { name, mode, mtime } = record;
    return first === record ? record : { type: "hardlink", name, mode, mtime, target: first.name };
  });
  return writeTar(entries, { plain: true });
}

/**
 * Our tar images are strict ustar, whose members all belong to root, have no account names, and have one time. A backup
 * can be all that too, so the time must be zero, or a member must be one that only images have.
 */
async function isOurTar(reader: ChunkReader): Promise<boolean> {
  const start = await reader.peek(BLOCK_SIZE);
  if (start.length < BLOCK_SIZE || !tarHeader.read(start).magic.toString("latin1").startsWith(POSIX_MAGIC))
    return false;
  let time: number | undefined;
  for await (const { name, uid = 0, user, mtime = 0 } of readTar(reader)) {
    time ??= mtime;
    if (uid !== 0 || user || mtime !== time) return false;
    if (time === 0 || IMAGE_MEMBERS.includes(name)) return true;
  }
  return false;
}

export const packager: Packager = {
  compresses: "whole",
  async write(job) {
    const archive = await archiveOf(job, tarChunks);
    const written = await job.writeFile(archive);
    return { ...written, memory: archive.memory(written.size), warnings: archive.warnings };
  },
  recognises: (path) => checkArchiveStart(path, isOurTar),
};
