/**
 * The lock that `--lock-console` builds into an image. It is a file of its own, apart from the manifest, because its
 * mere presence locks: whatever is wrong with its content, the console stays shut.
 */
import { lstatSync, readFileSync } from "node:fs";
import { orElse } from "../../base/or-else.ts";
import type { Lock } from "../loaders/locks.ts";

/** Holds the password's hash, or nothing. Its name sorts before `init`, so an archive that is cut short has no init without it. */
export const LOCK_FILE = "/etc/mkinitramfs.lock";

/** As grub-mkpasswd-pbkdf2 prints it. A key of fewer than 16 bytes would let other passwords in too. */
export const LOCK_HASH = /^grub\.pbkdf2\.sha512\.[1-9]\d{0,6}\.(?:[\da-f]{2}){1,512}\.(?:[\da-f]{2}){16,512}$/i;

/** A link that leads nowhere counts, and so does a path that cannot be looked at. */
export function isImageLocked(path = LOCK_FILE): boolean {
  return orElse(true, () => lstatSync(path, { throwIfNoEntry: false }) !== undefined);
}

export function imageLock(path = LOCK_FILE): Lock | undefined {
  if (!isImageLocked(path)) return undefined;
  const secret = orElse("", () => readFileSync(path, "utf8")).trim();
  return { origin: "this image", accounts: LOCK_HASH.test(secret) ? [{ kind: "pbkdf2", secret }] : [] };
}

/** Whether the image is locked, and no password opens it. */
export function forbidsShell(): boolean {
  return imageLock()?.accounts.length === 0;
}

/** Marks the environment of a shell that was given the password, so that the shells which it starts do not ask again. */
export const UNLOCKED = { MKINITRAMFS_UNLOCKED: "1" } as const;
