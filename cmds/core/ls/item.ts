import type { FileStatus, FileType, Path } from "../../../lib/files/status.ts";
import { lastChoice } from "../../../lib/utilities/files/usage.ts";
import type { LsContext } from "./options.ts";

/** One file to list. */
export interface Item {
  /** As it is shown. */
  readonly name: string;
  readonly path: Path;
  readonly type: FileType | undefined;
  /** Undefined if nothing asks for it, or it cannot be had. */
  readonly status: FileStatus | undefined;
}

export type Format = "long" | "single" | "down" | "across" | "commas";

export function formatOf({ given, stdout }: LsContext): Format {
  const formats = {
    l: "long",
    g: "long",
    o: "long",
    numericUidGid: "long",
    fullTime: "long",
    C: "down",
    x: "across",
    m: "commas",
  } as const;
  // The long format has one name a line already, so -1 does not undo it.
  if (lastChoice(given, formats) === "long") return "long";
  return lastChoice(given, { ...formats, 1: "single" }) ?? (stdout.isTerminal ? "down" : "single");
}

export function timeOf({ given }: LsContext): "mtime" | "ctime" | "atime" {
  return lastChoice(given, { c: "ctime", u: "atime" }) ?? "mtime";
}
