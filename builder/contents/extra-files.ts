/** `--files`: the user's own files, as records. */
import { lstatSync, readdirSync, readlinkSync, type Stats } from "node:fs";
import { basename, dirname, join, normalize, resolve } from "node:path";
import { fromBytes, toPath } from "../../base/bytes.ts";
import { deviceNumbers } from "../../base/device-numbers.ts";
import { Failure, failingAs, failureOf } from "../../base/failure.ts";
import { printable } from "../../base/printable.ts";
import { type ArchiveRecord, fileContent } from "../../initramfs/record.ts";
import { realName } from "../../lib/files/real-name.ts";
import type { ExtraFile } from "../options/table.ts";
import { isScratchName } from "../scratch.ts";

/** A record of a file on this machine. Its origin is that file's path. */
export type HostRecord = ArchiveRecord & { readonly origin: string };

/** A path as records have it: tidy, with no leading `/`, and empty for the root. */
export function imagePath(path: string): string {
  const name = normalize(path.replace(/^\/+/, "")).replace(/\/$/, "");
  if (name === ".." || name.startsWith("../"))
    throw new Failure("BAD_INPUT", `${printable(path)} leads out of the image`);
  return name === "." ? "" : name;
}

function split(text: string): ExtraFile {
  const colon = text.indexOf(":");
  const [source, destination] = colon < 0 ? [text, text] : [text.slice(0, colon), text.slice(colon + 1)];
  if (!source || !destination) throw new Failure("USAGE", `--files ${text}: write SOURCE or SOURCE:DESTINATION`);
  return { source, destination };
}

/** Reads `SOURCE[:DESTINATION]` arguments. Sources become absolute, from `cwd`; empty arguments are skipped. */
export function parseExtraFiles(files: readonly (string | ExtraFile)[], cwd = "."): ExtraFile[] {
  return files
    .filter((item) => item !== "")
    .map((item) => (typeof item === "string" ? split(item) : item))
    .map(({ source, destination }) => ({
      // As for cp and tar, a final slash means the directory behind a link.
      source: resolve(cwd, source).replace(/(?<!\/)$/, source.endsWith("/") ? "/" : ""),
      destination: imagePath(destination),
    }));
}

function recordOf(origin: string, name: string, stats: Stats): HostRecord {
  const common = { name, origin, mode: stats.mode & 0o7777 };
  if (stats.isFile()) return { ...common, type: "file", content: fileContent(origin, stats.size) };
  if (stats.isDirectory()) return { ...common, type: "directory" };
  if (stats.isSymbolicLink())
    return { ...common, type: "symlink", target: fromBytes(readlinkSync(toPath(origin), "buffer")) };
  if (stats.isFIFO() || stats.isSocket()) return { ...common, type: stats.isFIFO() ? "fifo" : "socket" };
  return { ...common, type: stats.isBlockDevice() ? "block" : "char", ...deviceNumbers(stats.rdev) };
}

export function hostRecord(source: string, name: string): HostRecord {
  return failingAs(`cannot add ${printable(source)}`, () => recordOf(source, name, lstatSync(toPath(source))));
}

/** With no links in its directory, so that one file named in two ways is known for one. */
function realSource(source: string): string {
  return source.endsWith("/") ? realName(toPath(source)) : join(realName(toPath(dirname(source))), basename(source));
}

/**
 * The file, or the directory and all below it. Links stay links. `skipped` is the output, which may lie inside. The
 * drafts of other builds are skipped too.
 */
export function extraFileRecords({ source, destination }: ExtraFile, skipped: string): HostRecord[] {
  let current = source;
  try {
    const records = [hostRecord(realSource(source), destination)];
    for (const { type, origin, name } of records) {
      if (type !== "directory") continue;
      current = origin;
      for (const child of readdirSync(toPath(origin), "buffer").map(fromBytes)) {
        if (join(origin, child) === skipped || isScratchName(child)) continue;
        records.push(hostRecord(join(origin, child), join(name, child)));
      }
    }
    if (destination !== "") return records;
    if (records[0]?.type === "directory") return records.slice(1);
  } catch (error) {
    throw error instanceof Failure ? error : failureOf(`cannot add ${printable(current)}`, error);
  }
  throw new Failure("USAGE", `cannot add ${source}: only a directory can be the root; give the file's whole path`);
}
