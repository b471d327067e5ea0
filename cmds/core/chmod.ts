import { chmodSync } from "node:fs";
import { defineCommand } from "mkinitramfs/command";
import { formatMode, type ModeChange, PERMISSION_BITS, parseMode } from "../../lib/files/mode.ts";
import { type Path, statusOf } from "../../lib/files/status.ts";
import { CHANGE_OPTIONS } from "../../lib/utilities/files/ownership.ts";
import { Problems } from "../../lib/utilities/files/problems.ts";
import { quoted } from "../../lib/utilities/files/quoting.ts";
import { expectOperands } from "../../lib/utilities/files/usage.ts";
import { walk } from "../../lib/utilities/files/walk.ts";

/** A mode such as `-w` looks like an option, so it is moved to where operands go. */
function rewrite(args: readonly string[]): readonly string[] {
  const end = args.includes("--") ? args.indexOf("--") : args.length;
  const before = args.slice(0, end);
  const modes = before.filter((arg) => /^-[rwxXstugoa0-7,+=]/.test(arg));
  if (modes.length === 0) return args;
  const options = before.filter((arg) => /^-./.test(arg) && !modes.includes(arg));
  return [...options, "--", modes.join(","), ...before.filter((arg) => !/^-./.test(arg)), ...args.slice(end + 1)];
}

function modeOf(path: Path): ModeChange {
  const { mode } = statusOf(path, true);
  return () => mode & PERMISSION_BITS;
}

function describeChange(name: string, before: number, after: number): string {
  const show = (mode: number): string => `${mode.toString(8).padStart(4, "0")} (${formatMode(mode).slice(1)})`;
  const change = before === after ? "retained as" : `changed from ${show(before)} to`;
  return `mode of ${quoted(name)} ${change} ${show(after)}\n`;
}

export default defineCommand({
  summary: "change the permissions of files",
  operands: "MODE FILE...",
  options: CHANGE_OPTIONS,
  details: `MODE is an octal number, or clauses such as u+x,go=rX: [ugoa]... then +, - or =, then [rwxXst]... or one of ugo.
-R leaves alone the symbolic links that it finds.`,
  rewrite,
  async run(context) {
    const { options, operands } = context;
    const { reference } = options;
    expectOperands(operands, reference === undefined ? 2 : 1);
    const change = reference === undefined ? parseMode(operands[0] ?? "") : modeOf(context.path(reference));
    const umask = process.umask();
    const problems = new Problems(context, options);
    for (const operand of operands.slice(reference === undefined ? 1 : 0)) {
      await walk(problems, operand, {
        follow: "operands",
        async enter(entry) {
          if (entry.type === "symlink" && entry.parent) return false;
          await problems.attempt(entry.name, async () => {
            const before = entry.strictStatus.mode & PERMISSION_BITS;
            const after = change(before, { isDirectory: entry.type === "directory", umask });
            chmodSync(entry.path, after);
            if (options.verbose || (options.changes && before !== after)) {
              await context.stdout.write(describeChange(entry.name, before, after));
            }
          });
          return options.recursive;
        },
      });
    }
    return problems.status;
  },
});
