import { chmodSync, mkdirSync, statSync } from "node:fs";
import { defineCommand } from "mkinitramfs/command";
import { errorCode } from "../../base/failure.ts";
import { forEachOperand } from "../../lib/command/operands.ts";
import { parseMode, SET_ID_BITS } from "../../lib/files/mode.ts";
import type { Path } from "../../lib/files/status.ts";
import { ensureDirectory } from "../../lib/utilities/files/directories.ts";
import { leadingDirectories } from "../../lib/utilities/files/names.ts";
import { systemFailure } from "../../lib/utilities/files/problems.ts";
import { quoted } from "../../lib/utilities/files/quoting.ts";
import { expectOperands } from "../../lib/utilities/files/usage.ts";

const OWNER_WRITE_AND_SEARCH = 0o300;

function makeParent(path: Path, umask: number): boolean {
  try {
    if (!ensureDirectory(path)) return false;
  } catch (error) {
    throw errorCode(error) === "EEXIST" ? systemFailure("ENOTDIR") : error;
  }
  if (umask & OWNER_WRITE_AND_SEARCH) chmodSync(path, statSync(path).mode | OWNER_WRITE_AND_SEARCH);
  return true;
}

export default defineCommand({
  summary: "make directories",
  operands: "DIRECTORY...",
  options: {
    mode: { short: "m", value: "MODE", help: "set the permissions, as chmod would from a=rwx" },
    parents: { short: "p", help: "make the directories on the way too, and accept those that exist" },
    verbose: { short: "v", help: "list the directories that are made" },
  },
  run(context) {
    const { options, operands, path } = context;
    expectOperands(operands, 1);
    const umask = process.umask();
    const change = options.mode === undefined ? undefined : parseMode(options.mode);
    // A new directory may inherit the set-group-ID bit.
    const modeWith = (inherited: number): number => change?.(0o777 | inherited, { isDirectory: true, umask }) ?? 0o777;
    const announce = async (name: string): Promise<void> => {
      if (options.verbose) await context.stdout.write(`${context.name}: created directory ${quoted(name)}\n`);
    };
    return forEachOperand(context, operands, async (name) => {
      for (const parent of options.parents ? leadingDirectories(name) : []) {
        if (makeParent(path(parent), umask)) await announce(parent);
      }
      if (!options.parents) mkdirSync(path(name), modeWith(0));
      else if (!ensureDirectory(path(name), modeWith(0))) return;
      if (change) chmodSync(path(name), modeWith(statSync(path(name)).mode & SET_ID_BITS));
      await announce(name);
    });
  },
});
