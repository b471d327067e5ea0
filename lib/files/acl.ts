/** POSIX access control lists, as the kernel stores them. See acl(5). */
import { struct } from "../../base/struct.ts";

const header = struct("ACL header", { version: "u32" });
const entry = struct("ACL entry", { tag: "u16", permissions: "u16", id: "u32" });
export type Entry = ReturnType<typeof entry.read>;

const VERSION = 2;
export const TAG = { owner: 1, user: 2, owningGroup: 4, group: 8, mask: 16, other: 32 } as const;

export function entriesOf(acl: Buffer): Entry[] {
  const count = Math.max(0, Math.floor((acl.length - header.size) / entry.size));
  return Array.from({ length: count }, (_, i) => entry.read(acl.subarray(header.size + i * entry.size)));
}

export function packAcl(entries: readonly Entry[]): Buffer {
  return Buffer.concat([header.pack({ version: VERSION }), ...entries.map((item) => entry.pack(item))]);
}

/**
 * The mode that grants nobody more than `acl` does. The group bits of a file with a list are the list's mask, not what
 * its group may do. And without the list, those whom it names count as the group or as others.
 */
export function modeWithoutAcl(mode: number, acl: Buffer | undefined): number {
  if (!acl) return mode;
  const entries = entriesOf(acl);
  const mask = entries.find(({ tag }) => tag === TAG.mask)?.permissions ?? 7;
  const sharedBy = (...tags: number[]): number =>
    entries.reduce((bits, { tag, permissions }) => (tags.includes(tag) ? bits & permissions & mask : bits), 7);
  return mode & (~0o77 | (sharedBy(TAG.owningGroup, TAG.user) << 3) | sharedBy(TAG.user, TAG.group));
}
