/** Finds out what an output's name leads to, and refuses a place that cannot be written or that someone else set up. */
import { existsSync, fstatSync, lstatSync, readdirSync, readlinkSync, type Stats, statSync } from "node:fs";
import { dirname, extname } from "node:path";
import { errnoText } from "../../base/errno.ts";
import { describeError, errorCode, Failure } from "../../base/failure.ts";
import { resolveLinks } from "../../base/rooted-path.ts";
import { ARCHITECTURES, type Architecture, debianName } from "../architecture.ts";
import { STANDARD_OUTPUT } from "../options/table.ts";
import { removeAbandonedScratch } from "../scratch.ts";

/** The sticky bit, and the right of all to write: a directory like /tmp. */
const SHARED = 0o1002;
const DESCRIPTOR = /^\/proc\/\w+(\/task\/\d+)?\/fd\/\d+$/;
const REMEDIES: Readonly<Record<string, string>> = {
  ENOENT: "make its directory first",
  ENOSPC: "free some space, or choose another place with -o",
  EPIPE: "its reader ended early",
};

export interface Destination {
  /** For messages. */
  readonly name: string;
  /** Where its links lead. */
  readonly path: string;
  /** A file or a directory is `replaced`. A device, a FIFO or an open descriptor is `opened` and written to. */
  readonly kind: "replaced" | "opened" | "stdout";
  /** What is there now. */
  readonly existing: Stats | undefined;
}

export function defaultOutput(architecture: Architecture, suffix = ".cpio"): string {
  return `/tmp/initramfs.linux_${debianName(architecture)}${suffix}`;
}

export function writeFailure(name: string, error: unknown): unknown {
  const code = errorCode(error);
  // A Failure names what failed already, but for the bare one about a loop of links.
  if ((error instanceof Failure && code !== "ELOOP") || code === undefined || errnoText(code) === undefined)
    return error;
  const remedy = REMEDIES[code] ?? "choose another place with -o";
  return new Failure(code, `cannot write ${name}: ${describeError(error)}; ${remedy}`);
}

export function refusal(name: string, cause: string, remedy = "choose another place with -o"): Failure {
  return new Failure("REFUSED", `will not write ${name}: ${cause}; ${remedy}`);
}

/** The kernel's rule for protected links and files: in a directory like /tmp, another user may have planted it. */
function isPlanted(path: string, { uid }: Stats): boolean {
  const parent = statSync(dirname(path));
  return (parent.mode & SHARED) === SHARED && uid !== process.geteuid?.() && uid !== parent.uid;
}

/** The link of an open descriptor is not followed, as it need not be a path. */
function followLinks(output: string): string {
  return resolveLinks(output, (path) => {
    const stats = lstatSync(path, { throwIfNoEntry: false });
    if (!stats?.isSymbolicLink() || DESCRIPTOR.test(path)) return undefined;
    if (isPlanted(path, stats)) throw refusal(output, `${path} is another user's link`);
    return readlinkSync(path);
  });
}

/** Anyone can guess the default name, so only a file or directory of the user's own may stand there. */
function checkDefault(output: string): void {
  const stats = lstatSync(output, { throwIfNoEntry: false });
  const remedy = "remove it, or choose another place with -o";
  if (stats?.isSymbolicLink()) throw refusal(output, "it is a link", remedy);
  if (stats && stats.uid !== process.geteuid?.()) throw refusal(output, "it belongs to another user", remedy);
}

function standardOutput(isTree: boolean): Destination {
  if (isTree) throw new Failure("USAGE", "the format dir needs a directory, not standard output");
  if (process.stdout.isTTY) throw new Failure("USAGE", "will not write an image to a terminal; redirect it");
  return { name: "standard output", path: "/dev/stdout", kind: "stdout", existing: fstatSync(1) };
}

function examine(output: string, isTree: boolean): Destination {
  if (ARCHITECTURES.some((architecture) => defaultOutput(architecture, extname(output)) === output))
    checkDefault(output);
  const path = followLinks(output);
  const existing = statSync(path, { throwIfNoEntry: false });
  if (!existsSync(dirname(path))) throw writeFailure(output, { code: "ENOENT" });
  if (existing && isPlanted(path, existing)) throw refusal(output, "it belongs to another user");
  if (existing && existing.isDirectory() !== isTree)
    throw writeFailure(output, { code: isTree ? "ENOTDIR" : "EISDIR" });
  if (existing && isTree && readdirSync(path).length > 0) {
    throw new Failure("ENOTEMPTY", `cannot write ${output}: the directory is not empty; remove it or choose another`);
  }
  const isReplaced = !existing || isTree || (existing.isFile() && !DESCRIPTOR.test(path));
  if (isReplaced) removeAbandonedScratch(dirname(path));
  return { name: output, path, kind: isReplaced ? "replaced" : "opened", existing };
}

/** `output` is an absolute path, or `-`. A tree is only ever written where there is nothing, or an empty directory. */
export function destinationOf(output: string, isTree: boolean): Destination {
  try {
    return output === STANDARD_OUTPUT ? standardOutput(isTree) : examine(output, isTree);
  } catch (error) {
    throw writeFailure(output, error);
  }
}
