import { readlinkSync } from "node:fs";
import { fromBytes, toPath } from "./bytes.ts";
import { errorCode, Failure, isMissing } from "./failure.ts";

/** The kernel's own limit. */
const MAX_LINKS = 40;

function linkTarget(path: string): string | undefined {
  try {
    return fromBytes(readlinkSync(toPath(path), "buffer"));
  } catch (error) {
    if (errorCode(error) === "EINVAL" || isMissing(error)) return undefined;
    throw error;
  }
}

/** Resolves `path` in a tree whose links `targetOf` knows, by their paths from `/`. Nothing leads out of the tree. */
export function resolveLinks(path: string, targetOf: (path: string) => string | undefined): string {
  const pending = path.split("/").reverse();
  let resolved = "";
  let links = 0;
  for (let part = pending.pop(); part !== undefined; part = pending.pop()) {
    if (part === "" || part === ".") continue;
    if (part === "..") {
      resolved = resolved.slice(0, Math.max(0, resolved.lastIndexOf("/")));
      continue;
    }
    const target = targetOf(`${resolved}/${part}`);
    if (target === undefined) {
      resolved += `/${part}`;
      continue;
    }
    if (++links > MAX_LINKS) throw new Failure("ELOOP", "Too many levels of symbolic links");
    if (target.startsWith("/")) resolved = "";
    pending.push(...target.split("/").reverse());
  }
  return resolved || "/";
}

/** As `resolveLinks`, where looking at a link takes time. */
export async function resolveLinksSlowly(
  path: string,
  targetOf: (path: string) => Promise<string | undefined>,
): Promise<string> {
  const targets = new Map<string, string | undefined>();
  for (;;) {
    let unknown: string | undefined;
    const resolved = resolveLinks(path, (each) => {
      if (!targets.has(each)) unknown ??= each;
      return unknown === undefined ? targets.get(each) : undefined;
    });
    if (unknown === undefined) return resolved;
    targets.set(unknown, await targetOf(unknown));
  }
}

/**
 * Resolves `path` as if `root` were `/`: neither `..` nor an absolute link leads out of it. The result starts with `/`,
 * is relative to `root`, has no links in it, and need not exist.
 */
export function resolveInRoot(root: string, path: string): string {
  return resolveLinks(path, (inside) => linkTarget(`${root}${inside}`));
}
