// biome-ignore lint/plugin: Only the builder writes directories, so this file is never bundled.
import { execFileSync } from "node:child_process";
import { chmod, link, lutimes, mkdir, symlink, writeFile } from "node:fs/promises";
import { toPath } from "../base/bytes.ts";
import type { ArchiveRecord } from "./record.ts";

/** Node has no mknod. Returns false if this user may not make device nodes. */
function makeNode(path: string, ...args: string[]): boolean {
  try {
    execFileSync("mknod", ["--", path, ...args], { stdio: "ignore" });
    return true;
  } catch {
    return false;
  }
}

/** `written` has the path of each file with several names that has been written. */
async function create(record: ArchiveRecord, path: string, written: Map<string, string>): Promise<boolean> {
  switch (record.type) {
    case "directory":
      await mkdir(toPath(path));
      return true;
    case "file": {
      const first = record.hardLink && written.get(record.hardLink.id);
      if (first) await link(toPath(first), toPath(path));
      else await writeFile(toPath(path), record.content.read(), { flag: "wx", mode: 0o600 });
      if (record.hardLink) written.set(record.hardLink.id, path);
      return true;
    }
    case "symlink":
      await symlink(toPath(record.target), toPath(path));
      return true;
    case "char":
    case "block":
      return makeNode(path, record.type === "char" ? "c" : "b", `${record.major}`, `${record.minor}`);
    case "fifo":
      return makeNode(path, "p");
    case "socket":
      return false;
  }
}

/**
 * Writes records, as `mergeRecords` returns them, into the empty directory `root`. Returns the names of the special
 * files that this user may not make.
 */
export async function writeDirectory(records: readonly ArchiveRecord[], root: string): Promise<string[]> {
  const made = [];
  const skipped = [];
  const written = new Map<string, string>();
  for (const record of records) {
    if (await create(record, `${root}/${record.name}`, written)) made.push(record);
    else skipped.push(record.name);
  }
  // Last, and from the inside out, because a directory's mode may forbid writing to it.
  for (const record of made.reverse()) {
    const path = toPath(`${root}/${record.name}`);
    if (record.type !== "symlink") await chmod(path, record.mode);
    await lutimes(path, record.mtime ?? 0, record.mtime ?? 0);
  }
  return skipped;
}
