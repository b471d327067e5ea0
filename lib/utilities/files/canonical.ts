import { toPath } from "../../../base/bytes.ts";
import { errorCode } from "../../../base/failure.ts";
import type { AnyContext } from "../../command/operands.ts";
import { realName } from "../../files/real-name.ts";
import { type FileStatus, linkTarget, statusOf } from "../../files/status.ts";
import { baseName, directoryName, joinNames } from "./names.ts";
import { systemFailure } from "./problems.ts";

/** Which parts of a name may be missing. */
export type MayBeMissing = "none" | "last" | "any";

const MAX_LINKS = 256;

function examine(name: string, missing: MayBeMissing, isLast: boolean, follow: boolean): FileStatus | undefined {
  try {
    return statusOf(toPath(name), follow);
  } catch (error) {
    if (missing === "any" || (missing === "last" && isLast && errorCode(error) === "ENOENT")) return undefined;
    throw error;
  }
}

/** An absolute name with no `.`, `..` or, unless `keepLinks`, symbolic links in it. */
export function canonicalName(context: AnyContext, name: string, missing: MayBeMissing, keepLinks = false): string {
  if (name === "") throw systemFailure("ENOENT");
  const start = name.startsWith("/") ? "/" : realName(context.path("."));
  let resolved = start === "/" ? "" : start;
  let links = 0;
  const pending = name.split("/").reverse();
  for (let part = pending.pop(); part !== undefined; part = pending.pop()) {
    if (part === "..") resolved = resolved.slice(0, Math.max(0, resolved.lastIndexOf("/")));
    if (part === "" || part === "." || part === "..") continue;
    const next = `${resolved}/${part}`;
    const following = pending.findLast(Boolean);
    // Where links are kept, a part is looked at only to see that `..` can leave it.
    const isLast = following === undefined || (keepLinks && following !== "..");
    const status = examine(next, missing, isLast, keepLinks);
    if (status?.type === "symlink" && ++links <= MAX_LINKS) {
      const target = linkTarget(toPath(next));
      if (target.startsWith("/")) resolved = "";
      pending.push(...target.split("/").reverse());
      continue;
    }
    if (status && missing !== "any") {
      if (status.type === "symlink") throw systemFailure("ELOOP");
      if (status.type !== "directory" && pending.length > 0) throw systemFailure("ENOTDIR");
    }
    resolved = next;
  }
  return resolved || "/";
}

/** Whether two names are the same entry of the same directory, and not just links to one file. */
export function isSameEntry(context: AnyContext, a: string, b: string): boolean {
  const place = (name: string): string => {
    const { dev, ino } = statusOf(context.path(directoryName(name)), true);
    return joinNames(`${dev}:${ino}`, baseName(name));
  };
  return place(a) === place(b);
}
