/** Records as `inspect` shows and compares them. */

import { printable } from "../../base/printable.ts";
import { TYPE_BITS } from "../../initramfs/newc-header.ts";
import type { ArchiveRecord } from "../../initramfs/record.ts";
import { formatMode } from "../../lib/files/mode.ts";
import { isSameContent } from "../digest.ts";

export interface Entry {
  readonly name: string;
  readonly type: ArchiveRecord["type"];
  /** In octal. */
  readonly mode: string;
  readonly uid: number;
  readonly gid: number;
  readonly mtime: number;
  readonly size?: number;
  readonly target?: string;
  readonly device?: string;
}

export interface Difference {
  readonly name: string;
  readonly change: "added" | "removed" | "changed";
  /** What changed, such as `mode 644 -> 755`. */
  readonly details: readonly string[];
}

export function entryOf(record: ArchiveRecord): Entry {
  const { name, type, uid = 0, gid = 0, mtime = 0 } = record;
  return {
    ...{ name, type, mode: record.mode.toString(8), uid, gid, mtime },
    ...(record.type === "file" && { size: record.content.size }),
    ...(record.type === "symlink" && { target: record.target }),
    ...("major" in record && { device: `${record.major},${record.minor}` }),
  };
}

export function listingLine(record: ArchiveRecord): string {
  const { name, uid, gid, size, device, target } = entryOf(record);
  const columns = [
    formatMode(TYPE_BITS[record.type] | record.mode),
    `${uid}:${gid}`.padEnd(5),
    `${size ?? device ?? ""}`.padStart(10),
  ];
  return `${columns.join(" ")} ${printable(target === undefined ? name : `${name} -> ${target}`)}`;
}

async function changesBetween(before: ArchiveRecord, after: ArchiveRecord): Promise<string[]> {
  const [a, b] = [entryOf(before), entryOf(after)];
  if (a.type !== b.type) return [`type ${a.type} -> ${b.type}`];
  const changes = (Object.keys(a) as (keyof Entry)[]).flatMap((key) =>
    a[key] === b[key] ? [] : `${key} ${a[key]} -> ${b[key]}`,
  );
  if (before.type !== "file" || after.type !== "file" || a.size !== b.size) return changes;
  return (await isSameContent(before.content, after.content)) ? changes : [...changes, "content"];
}

export async function differences(
  before: readonly ArchiveRecord[],
  after: readonly ArchiveRecord[],
): Promise<Difference[]> {
  const [old, current] = [before, after].map((records) => new Map(records.map((record) => [record.name, record])));
  const found: Difference[] = [];
  for (const name of [...new Set([...before, ...after].map((record) => record.name))].sort()) {
    const [a, b] = [old?.get(name), current?.get(name)];
    const details = a && b ? await changesBetween(a, b) : [];
    if (!a || !b || details.length > 0)
      found.push({ name, change: !a ? "added" : !b ? "removed" : "changed", details });
  }
  return found;
}
