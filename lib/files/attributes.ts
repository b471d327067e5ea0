import { chmodSync, lchownSync } from "node:fs";
import { errorCode } from "../../base/failure.ts";
import { setTimes } from "../linux/file-calls.ts";
import { listAttributes, removeAttribute, setAttribute } from "../linux/xattrs.ts";
import { modeWithoutAcl } from "./acl.ts";
import { ACCESS_ACL, type Extended, isAcl, type Loss } from "./extended.ts";
import { PERMISSION_BITS, SET_ID_BITS } from "./mode.ts";
import { type FileType, type Path, statusOf } from "./status.ts";

const OWNER_WRITES = 0o200;

/** What is undefined is left as it is. */
export interface Owner {
  readonly uid: number | undefined;
  readonly gid: number | undefined;
}

/** What is undefined is left as it is. Times are in nanoseconds. */
export interface Attributes {
  readonly owner?: Owner;
  readonly mode?: number;
  readonly atime?: bigint;
  readonly mtime?: bigint;
  readonly extended?: Extended;
  /** Picks the access control lists to take away first, such as those that a new file inherited from its directory. */
  readonly dropsAcl?: (name: string) => boolean;
}

/** Returns false if this user may not give files away, or the file system has no such owner. */
function tryOwner(path: Path, uid: number, gid: number): boolean {
  try {
    lchownSync(path, uid, gid);
    return true;
  } catch (error) {
    if (errorCode(error) === "EPERM" || errorCode(error) === "EINVAL") return false;
    throw error;
  }
}

function setEach(path: Path, attributes: readonly (readonly [string, Buffer])[]): Loss[] {
  return attributes.flatMap(([name, value]) => {
    try {
      setAttribute(path, name, value);
      return [];
    } catch (error) {
      if (errorCode(error) === undefined) throw error;
      return { name, error };
    }
  });
}

/** A user's attributes can be set only while the file may be written. */
function setWhileWritable(path: Path, attributes: readonly (readonly [string, Buffer])[]): Loss[] {
  if (attributes.length === 0) return [];
  const { mode, uid } = statusOf(path, false);
  if (mode & OWNER_WRITES || uid !== process.geteuid?.()) return setEach(path, attributes);
  chmodSync(path, mode | OWNER_WRITES);
  const losses = setEach(path, attributes);
  chmodSync(path, mode);
  return losses;
}

/**
 * Gives a copy, whose data is written, the attributes of its original. One that cannot get the owner does not get the
 * set-ID bits either. Returns the extended attributes that could not be set.
 */
export function applyAttributes(path: Path, type: FileType, attributes: Attributes): Loss[] {
  const { owner, mode, atime, mtime, extended, dropsAcl } = attributes;
  if (atime !== undefined || mtime !== undefined) setTimes(path, atime, mtime, false);
  const owned = !owner || tryOwner(path, owner.uid ?? -1, owner.gid ?? -1);
  if (!owned) tryOwner(path, -1, owner.gid ?? -1);
  // The rest comes after the owner, because changing that clears the set-ID bits and the capabilities.
  const all = [...(extended ?? [])];
  const [acls, others] = [all.filter(([name]) => isAcl(name)), all.filter(([name]) => !isAcl(name))];
  const losses = setWhileWritable(path, others);
  if (type === "symlink") return losses;
  if (dropsAcl) for (const name of listAttributes(path).filter(dropsAcl)) removeAttribute(path, name);
  if (mode !== undefined) {
    // Setting the list widens the mode again. If that fails, nobody has gained access.
    const safeMode = modeWithoutAcl(mode, extended?.get(ACCESS_ACL));
    chmodSync(path, safeMode & PERMISSION_BITS & ~(owned ? 0 : SET_ID_BITS));
  }
  return [...losses, ...setEach(path, acls)];
}
