import { constants, renameSync } from "node:fs";
import { defineCommand } from "mkinitramfs/command";
import { errorCode, failureOf } from "../../base/failure.ts";
import type { AnyContext } from "../../lib/command/operands.ts";
import { isSameFile, mayAccess, statusIfAny, statusOf } from "../../lib/files/status.ts";
import { BACKUP_OPTIONS, backupMaker } from "../../lib/utilities/files/backup.ts";
import { Claims } from "../../lib/utilities/files/claims.ts";
import { DESTINATION_OPTIONS, transfersOf } from "../../lib/utilities/files/destinations.ts";
import { baseName, trimSlashes } from "../../lib/utilities/files/names.ts";
import { Problems, refusal, systemFailure } from "../../lib/utilities/files/problems.ts";
import { removeTree } from "../../lib/utilities/files/remove.ts";
import {
  describeTransfer,
  mayReplace,
  type NamedFile,
  type Replacement,
  refuseIntoItself,
  refuseOtherKind,
  refuseSameFile,
} from "../../lib/utilities/files/replacement.ts";
import { lastChoice } from "../../lib/utilities/files/usage.ts";
import { isEmptyDirectory } from "../../lib/utilities/files/walk.ts";
import { WholeCopier } from "../../lib/utilities/files/whole-copy.ts";

/** Returns false if the names are on different file systems. */
function tryRename({ path }: AnyContext, source: string, destination: string): boolean {
  try {
    renameSync(path(source), path(destination));
    return true;
  } catch (error) {
    if (errorCode(error) === "EXDEV") return false;
    throw failureOf(`cannot move to ${destination}`, error);
  }
}

/** Throws what a rename would have, had both names been on one file system. */
function refuseUnmovable({ path }: AnyContext, source: string, replaced: NamedFile | undefined): void {
  if (/^\.\.?$|^\/$/.test(baseName(source))) throw systemFailure("EBUSY");
  if (source.endsWith("/") && statusOf(path(trimSlashes(source)), false).type !== "directory")
    throw systemFailure("ENOTDIR");
  if (replaced?.status.type === "directory" && !isEmptyDirectory(path(replaced.name))) throw systemFailure("ENOTEMPTY");
}

/** Returns whether to go on. */
async function checkDestination(
  context: AnyContext,
  source: NamedFile,
  destination: NamedFile,
  how: Replacement,
): Promise<boolean> {
  if (how.overwrite === "never") return false;
  // Renaming one name of a file to another does nothing, not even take the first away.
  refuseSameFile(
    context,
    source,
    destination,
    how.backUp !== undefined || !isSameFile(source.status, destination.status),
  );
  const isProtected =
    destination.status.type !== "symlink" && !mayAccess(context.path(destination.name), constants.W_OK);
  const overwrite = how.overwrite ?? (isProtected && context.stdin.isTerminal ? "ask" : "always");
  if (!(await mayReplace(context, source, destination, { ...how, overwrite }))) return false;
  if (!how.backUp) refuseOtherKind(source, destination);
  return true;
}

export default defineCommand({
  summary: "move or rename files",
  operands: "SOURCE... DESTINATION",
  options: {
    force: { short: "f", help: "never ask before overwriting" },
    interactive: { short: "i", help: "ask before overwriting" },
    noClobber: { short: "n", help: "never overwrite" },
    update: { short: "u", help: "overwrite only files that are older than their source" },
    stripTrailingSlashes: { help: "drop the slashes at the end of each source" },
    verbose: { short: "v", help: "list what is moved" },
    ...BACKUP_OPTIONS,
    ...DESTINATION_OPTIONS,
  },
  details: `Between file systems, a source is removed only when all of it has been copied, with all that cp -a keeps.
A failure or a signal leaves the destination as it was. Until it is whole the copy is called NAME.tmp*, and only SIGKILL
leaves that behind.`,
  async run(context) {
    const { options, given, path } = context;
    const overwrite = lastChoice(given, { force: "always", interactive: "ask", noClobber: "never" });
    const how = { overwrite, update: options.update, backUp: backupMaker(context, options) };
    const problems = new Problems(context);
    const copier = new WholeCopier(context);
    const claims = new Claims(context);
    const arrived = new Set<string>();
    const move = async (name: string, destination: string): Promise<void> => {
      const source = { name, status: statusOf(path(name), false) };
      const existing = statusIfAny(path(destination), false);
      if (existing) claims.refuseTaken(destination, existing);
      if (existing && !(await checkDestination(context, source, { name: destination, status: existing }, how))) return;
      if (arrived.has(destination) && !how.backUp)
        throw refusal(`will not overwrite ${destination}, which was just made`);
      if (source.status.type === "directory") refuseIntoItself(context, name, destination);
      let backup: string | undefined;
      const moveIn = (from: string): boolean => {
        let moved = false;
        backup = existing && how.backUp?.(name, destination);
        try {
          moved = tryRename(context, from, destination);
        } finally {
          if (backup && !moved) renameSync(path(backup), path(destination));
        }
        return moved;
      };
      const renamed = moveIn(name);
      if (!renamed) {
        refuseUnmovable(context, name, how.backUp ? undefined : existing && { name: destination, status: existing });
        if (!(await copier.copy(name, destination, moveIn))) return void problems.count++;
      }
      arrived.add(destination);
      claims.add(destination);
      if (!renamed) await removeTree(problems, name);
      if (options.verbose) await context.stdout.write(`renamed ${describeTransfer(name, destination, backup)}`);
    };
    for (const [source, destination] of transfersOf(context, context.operands, options)) {
      await problems.attempt(source, () =>
        move(options.stripTrailingSlashes ? trimSlashes(source) : source, destination),
      );
    }
    return problems.status;
  },
});
