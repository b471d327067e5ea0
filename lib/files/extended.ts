/** Extended attributes, which is also how Linux stores access control lists, capabilities and SELinux labels. */
import { failureOf, hasCode } from "../../base/failure.ts";
import { getAttribute, listAttributes } from "../linux/xattrs.ts";
import { behindLink } from "./real-name.ts";
import type { FileType, Path } from "./status.ts";

/** Values by name. */
export type Extended = ReadonlyMap<string, Buffer>;

/** An attribute that a copy could not be given. */
export interface Loss {
  readonly name: string;
  readonly error: unknown;
}

export const ACCESS_ACL = "system.posix_acl_access";
export const DEFAULT_ACL = "system.posix_acl_default";
export const LABEL = "security.selinux";
const NFS4_ACL = "system.nfs4_acl";
/** EVM's signature holds for one inode, and XFS shows its access control lists a second time in its own format. */
const NEVER_COPIED = /^(security\.evm$|trusted\.SGI_ACL_)/;

export function isPosixAcl(name: string): boolean {
  return name === ACCESS_ACL || name === DEFAULT_ACL;
}

export function isAcl(name: string): boolean {
  return isPosixAcl(name) || name === NFS4_ACL;
}

/** Whether the attribute was granted to the file's present bytes, and so must not pass to others. */
export function vouchesForContent(name: string): boolean {
  return name === "security.capability" || name === "security.ima";
}

/** `type` is that of the file meant, so it says whether a symbolic link at `path` is followed. */
export function readExtended(path: Path, type: FileType, isWanted: (name: string) => boolean): Extended {
  const real = behindLink(path, type);
  const extended = new Map<string, Buffer>();
  for (const name of listAttributes(real)) {
    try {
      if (isWanted(name) && !NEVER_COPIED.test(name)) extended.set(name, getAttribute(real, name));
    } catch (error) {
      // It may have been removed since it was listed.
      if (!hasCode(error, ["ENODATA"])) throw failureOf(`cannot read the attribute ${name}`, error);
    }
  }
  return extended;
}

/**
 * Whether a loss is too usual to mention: the file system has no such attributes, or only root may set them. NFS shows
 * a list for every file, even one that has only a mode. The loss of a POSIX list always matters.
 */
export function isUnsupported({ name, error }: Loss): boolean {
  return !isPosixAcl(name) && hasCode(error, name === LABEL ? ["ENOTSUP", "EPERM", "EACCES"] : ["ENOTSUP"]);
}

export function describeLoss(file: string, { name, error }: Loss): Error {
  return failureOf(
    `cannot keep ${isAcl(name) ? "the access control list" : `the attribute ${name}`} on ${file}`,
    error,
  );
}
