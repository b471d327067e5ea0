/** What `cp` and `mv` decide before they replace a file. */
import type { AnyContext } from "../../command/operands.ts";
import { type FileStatus, isSameFile, statusOf, targetStatus } from "../../files/status.ts";
import type { MakeBackup } from "./backup.ts";
import { canonicalName, isSameEntry } from "./canonical.ts";
import { confirm } from "./confirm.ts";
import { directoryName, joinNames } from "./names.ts";
import { refusal } from "./problems.ts";
import { quoted } from "./quoting.ts";

export interface Replacement {
  readonly overwrite?: "always" | "never" | "ask";
  /** Only a destination that is older than its source is replaced. */
  readonly update?: boolean;
  readonly backUp?: MakeBackup;
}

export interface NamedFile {
  readonly name: string;
  readonly status: FileStatus;
}

/**
 * Throws if replacing `destination` could cost the data of `source`. `unlinks` says that the destination's name is
 * taken away, where otherwise its file is written over.
 */
export function refuseSameFile(context: AnyContext, source: NamedFile, destination: NamedFile, unlinks: boolean): void {
  const sourceIsLink = statusOf(context.path(source.name), false).type === "symlink";
  const leadsToSame = (): boolean =>
    isSameFile(targetStatus(context.path(source.name)), targetStatus(context.path(destination.name)));
  if (!isSameFile(source.status, destination.status) && !leadsToSame()) return;
  const bothAreLinks = source.status.type === "symlink" && destination.status.type === "symlink";
  if ((bothAreLinks || (unlinks && !sourceIsLink)) && !isSameEntry(context, source.name, destination.name)) return;
  throw refusal(`it is the same file as ${destination.name}`);
}

export function refuseIntoItself(context: AnyContext, source: string, destination: string): void {
  const inside = joinNames(canonicalName(context, source, "any"), "");
  if (joinNames(canonicalName(context, directoryName(destination), "any"), "").startsWith(inside)) {
    throw refusal(`a directory cannot go into itself, to ${destination}`);
  }
}

/** Whether `-u` and `-i` allow it. */
export async function mayReplace(
  context: AnyContext,
  source: NamedFile,
  destination: NamedFile,
  { overwrite, update }: Replacement,
): Promise<boolean> {
  if (update && source.status.type !== "directory" && source.status.mtime <= destination.status.mtime) return false;
  return overwrite !== "ask" || confirm(context, `overwrite ${quoted(destination.name)}`);
}

export function refuseOtherKind(source: NamedFile, destination: NamedFile): void {
  const isDirectory = destination.status.type === "directory";
  if (isDirectory === (source.status.type === "directory")) return;
  throw refusal(`cannot overwrite ${destination.name}, which is ${isDirectory ? "" : "not "}a directory`);
}

/** The line that `-v` prints. */
export function describeTransfer(source: string, destination: string, backup: string | undefined): string {
  return `${quoted(source)} -> ${quoted(destination)}${backup === undefined ? "" : ` (backup: ${quoted(backup)})`}\n`;
}
