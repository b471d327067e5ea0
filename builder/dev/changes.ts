/** What has to be sent to a guest, so that its files become those of a new build. */
import { createHash } from "node:crypto";
import { joinChunks } from "../../base/chunks.ts";
import type { ArchiveRecord, Content } from "../../initramfs/record.ts";
import type { Change } from "../../lib/init/script-protocol.ts";
import { BUSYBOX } from "../bundle/generated.ts";
import { fileStamp, hadSettled } from "../stamps.ts";

/** Init is running from these, or has read them once and for all. */
const READ_AT_BOOT = new RegExp(`^(${BUSYBOX}$|init$|(usr/)?lib/(modules|firmware)/|etc/modprobe\\.d/)`);
/** More than this is put in faster by a boot, which also gives the guest the memory for it. */
const MAX_BYTES = 64 << 20;

/** For each name, a text that changes whenever the record does. */
export type Fingerprints = ReadonlyMap<string, string>;

/** Remembers the hashes of the files that the last build read, by their stamps. */
export class Fingerprinter {
  #known = new Map<string, string>();

  async #hashOf(content: Content, seen: Map<string, string>): Promise<string> {
    const { parts, range, size } = content;
    if (parts) return (await Promise.all(parts.map((part) => this.#hashOf(part, seen)))).join();
    const stamp = range && fileStamp(range.path);
    const key = stamp && hadSettled(stamp, Date.now()) ? `${stamp.stamp} ${range.start} ${size}` : undefined;
    let digest = key && this.#known.get(key);
    if (!digest) {
      const hash = createHash("sha256");
      for await (const chunk of content.read()) hash.update(chunk);
      digest = hash.digest("hex");
    }
    if (key) seen.set(key, digest);
    return digest;
  }

  async of(records: readonly ArchiveRecord[]): Promise<Fingerprints> {
    const [prints, seen] = [new Map<string, string>(), new Map<string, string>()];
    for (const record of records) {
      const content = record.type === "file" ? await this.#hashOf(record.content, seen) : undefined;
      prints.set(record.name, JSON.stringify({ ...record, content, origin: undefined }));
    }
    this.#known = seen;
    return prints;
  }
}

function encode(change: Change, content: Buffer = Buffer.alloc(0)): Buffer {
  return Buffer.concat([Buffer.from(`${JSON.stringify(change)}\n`), content]);
}

async function encodeRecord(record: ArchiveRecord): Promise<Buffer | undefined> {
  const [path, mode] = [`/${record.name}`, record.mode];
  if (record.type === "file") return encode({ type: "file", path, mode }, await joinChunks(record.content.read()));
  if (record.type === "symlink") return encode({ type: "symlink", path, target: record.target });
  return record.type === "directory" ? encode({ type: "directory", path, mode }) : undefined;
}

/**
 * The payloads of the `change` frames. Undefined if it takes a new boot. So does any change at, in or above one of the
 * `shares`, as init would make it to the host's own files.
 */
export async function changesBetween(
  before: Fingerprints,
  after: Fingerprints,
  records: readonly ArchiveRecord[],
  shares: readonly string[],
): Promise<Buffer[] | undefined> {
  const removed = [...before.keys()].filter((name) => !after.has(name));
  const changed = records.filter(({ name }) => before.get(name) !== after.get(name));
  const touchesShare = (name: string): boolean =>
    shares.some((share) => `/${name}/`.startsWith(`${share}/`) || share.startsWith(`/${name}/`));
  const names = [...removed, ...changed.map(({ name }) => name)];
  const size = changed.reduce((sum, record) => sum + (record.type === "file" ? record.content.size : 0), 0);
  if (size > MAX_BYTES || names.some((name) => READ_AT_BOOT.test(name) || touchesShare(name))) return undefined;
  const changes = removed.map((name) => encode({ type: "removed", path: `/${name}` }));
  for (const record of changed) {
    const change = await encodeRecord(record);
    if (!change) return undefined;
    changes.push(change);
  }
  return changes;
}
