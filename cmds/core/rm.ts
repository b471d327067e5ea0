import { constants, rmdirSync } from "node:fs";
import { defineCommand } from "mkinitramfs/command";
import { mayAccess, statusIfAny, statusOf } from "../../lib/files/status.ts";
import { confirm } from "../../lib/utilities/files/confirm.ts";
import { baseName } from "../../lib/utilities/files/names.ts";
import { Problems, refusal, systemFailure } from "../../lib/utilities/files/problems.ts";
import { quoted } from "../../lib/utilities/files/quoting.ts";
import { type Removal, removeTree } from "../../lib/utilities/files/remove.ts";
import { expectOperands, lastChoice } from "../../lib/utilities/files/usage.ts";
import { Entry, isEmptyDirectory } from "../../lib/utilities/files/walk.ts";

export default defineCommand({
  summary: "remove files",
  operands: "FILE...",
  options: {
    force: { short: "f", help: "never ask, and accept files that do not exist" },
    interactive: { short: "i", help: "ask before each removal" },
    I: { help: "ask once, before removing a tree or more than three files" },
    recursive: { short: "rR", help: "remove directories and all that is in them" },
    dir: { short: "d", help: "remove empty directories" },
    verbose: { short: "v", help: "list what is removed" },
    oneFileSystem: { help: "with -r, stay out of other file systems" },
    preserveRoot: { help: "refuse to remove /, as is always done" },
  },
  details: "The root directory, . and .. are always refused.",
  async run(context) {
    const { options, given, operands, path } = context;
    const asks = lastChoice(given, { force: "never", interactive: "always", I: "once" });
    if (asks !== "never") expectOperands(operands, 1);
    if (asks === "once" && (options.recursive || operands.length > 3)) {
      const question = `remove ${operands.length} operand(s)${options.recursive ? " recursively" : ""}`;
      if (!(await confirm(context, question))) return 0;
    }
    const removal = {
      oneFileSystem: options.oneFileSystem,
      permits(step, entry) {
        if (asks === "never") return true;
        const isProtected = entry.type !== "symlink" && !mayAccess(entry.path, constants.W_OK);
        if (asks !== "always" && !(isProtected && context.stdin.isTerminal)) return true;
        if (step === "descend" && isEmptyDirectory(entry.path)) return true;
        const verb = step === "descend" ? "descend into" : "remove";
        return confirm(context, `${verb} ${isProtected ? "write-protected " : ""}${quoted(entry.name)}`);
      },
      async removed({ name, type }: Pick<Entry, "name" | "type">) {
        if (options.verbose)
          await context.stdout.write(`removed ${type === "directory" ? "directory " : ""}${quoted(name)}\n`);
      },
    } satisfies Removal;
    const problems = new Problems(context);
    for (const name of operands) {
      await problems.attempt(name, async () => {
        const status = (asks === "never" ? statusIfAny : statusOf)(path(name), false);
        if (!status) return;
        if (/^\.\.?$/.test(baseName(name))) throw refusal("refusing to remove . or ..");
        if (status.type !== "directory" || options.recursive) return removeTree(problems, name, removal);
        if (!options.dir) throw systemFailure("EISDIR");
        const entry = new Entry(name, path(name), false);
        if (!(await removal.permits("remove", entry))) return;
        rmdirSync(entry.path);
        await removal.removed({ name, type: "directory" });
      });
    }
    return problems.status;
  },
});
