/**
 * The lock that a loader's config has put on editing and the shell. It is kept in a file, because it must outlast the
 * command that found it: the next way of booting has a menu too, and init has a shell, perhaps in another process.
 */
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname } from "node:path/posix";
import type { Lock } from "../../loaders/locks.ts";

const FILE = "/run/mkinitramfs/console-lock";

export function storedLock(): Lock | undefined {
  return existsSync(FILE) ? (JSON.parse(readFileSync(FILE, "utf8")) as Lock) : undefined;
}

export function storeLock(lock: Lock): void {
  mkdirSync(dirname(FILE), { recursive: true });
  writeFileSync(FILE, JSON.stringify(lock), { mode: 0o600 });
}
