import { renameSync, symlinkSync, unlinkSync } from "node:fs";
import { relative } from "node:path/posix";
import { type Context, defineCommand } from "mkinitramfs/command";
import { toPath } from "../../base/bytes.ts";
import { usageError } from "../../lib/command/options.ts";
import { isSameFile, statusIfAny, statusOf, targetStatus } from "../../lib/files/status.ts";
import { makeHardLink } from "../../lib/linux/file-calls.ts";
import { BACKUP_OPTIONS, backupMaker, type MakeBackup } from "../../lib/utilities/files/backup.ts";
import { canonicalName, isSameEntry } from "../../lib/utilities/files/canonical.ts";
import { confirm } from "../../lib/utilities/files/confirm.ts";
import { DESTINATION_OPTIONS, transfersOf } from "../../lib/utilities/files/destinations.ts";
import { directoryName, temporarySibling } from "../../lib/utilities/files/names.ts";
import { Problems, refusal } from "../../lib/utilities/files/problems.ts";
import { quoted } from "../../lib/utilities/files/quoting.ts";
import { lastChoice } from "../../lib/utilities/files/usage.ts";

const OPTIONS = {
  symbolic: { short: "s", help: "make symbolic links, not hard ones" },
  force: { short: "f", help: "replace files that exist" },
  interactive: { short: "i", help: "ask before replacing a file" },
  noDereference: { short: "n", help: "do not take a last operand that is a symbolic link for a directory" },
  logical: { short: "L", help: "make a hard link to what a symbolic link leads to" },
  physical: { short: "P", help: "make a hard link to a symbolic link itself (the default)" },
  relative: { short: "r", help: "with -s, lead to TARGET by a relative name" },
  verbose: { short: "v", help: "list the links that are made" },
  ...BACKUP_OPTIONS,
  ...DESTINATION_OPTIONS,
} as const;

async function link(
  context: Context<typeof OPTIONS>,
  source: string,
  name: string,
  backUp?: MakeBackup,
): Promise<void> {
  const { options, given, path } = context;
  const follow = lastChoice(given, { logical: true, physical: false }) ?? false;
  const target = options.relative
    ? relative(canonicalName(context, directoryName(name), "any"), canonicalName(context, source, "any")) || "."
    : source;
  const make = (at: string): void =>
    options.symbolic ? symlinkSync(toPath(target), path(at)) : makeHardLink(path(source), path(at), follow);
  const replaces = lastChoice(given, { force: "always", interactive: "ask" }) ?? (backUp && "always");
  const existing = replaces && statusIfAny(path(name), false);
  let backup = "";
  if (existing) {
    if (existing.type === "directory") throw refusal("cannot replace a directory");
    const original = options.symbolic ? targetStatus(path(source)) : statusOf(path(source), follow);
    if (isSameFile(original, existing) && (existing.links === 1 || isSameEntry(context, source, name))) {
      throw refusal(`it is the same file as ${source}`);
    }
    if (replaces === "ask" && !(await confirm(context, `replace ${quoted(name)}`))) return;
    // Made beside it first, so that a failure costs nothing and the name never leads nowhere.
    const temporary = temporarySibling(name);
    make(temporary);
    try {
      if (backUp) backup = `${quoted(backUp(source, name))} ~ `;
      renameSync(path(temporary), path(name));
    } finally {
      // It also stays if it and `name` are one file.
      if (statusIfAny(path(temporary), false)) unlinkSync(path(temporary));
    }
  } else make(name);
  if (options.verbose)
    await context.stdout.write(`${backup}${quoted(name)} ${options.symbolic ? "->" : "=>"} ${quoted(target)}\n`);
}

export default defineCommand({
  summary: "make links to files",
  operands: "TARGET... [LINK | DIRECTORY]",
  options: OPTIONS,
  async run(context) {
    const { options, operands } = context;
    if (options.relative && !options.symbolic) throw usageError("-r needs -s");
    const backUp = backupMaker(context, options);
    const alone = operands.length === 1 && options.targetDirectory === undefined && !options.noTargetDirectory;
    const placement = { ...options, keepsLink: options.noDereference };
    const problems = new Problems(context);
    for (const [source, name] of transfersOf(context, alone ? [...operands, "."] : operands, placement)) {
      const checkSource = (): void => {
        if (statusOf(context.path(source), options.logical).type !== "directory") return;
        throw refusal("a directory cannot have hard links");
      };
      if (!options.symbolic && !(await problems.attempt(source, checkSource))) continue;
      await problems.attempt(name, () => link(context, source, name, backUp));
    }
    return problems.status;
  },
});
