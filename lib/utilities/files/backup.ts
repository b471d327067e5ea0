/** The backups that `cp`, `mv` and `ln` make of a file that they replace. */
import { renameSync } from "node:fs";
import type { AnyContext } from "../../command/operands.ts";
import type { OptionValues } from "../../command/options.ts";
import { isSameEntry } from "./canonical.ts";
import { baseName, directoryName, trimSlashes } from "./names.ts";
import { refusal } from "./problems.ts";
import { chooseWord } from "./usage.ts";
import { listDirectory } from "./walk.ts";

export const BACKUP_OPTIONS = {
  b: { help: "rename a file that would be replaced" },
  backup: { value: "KIND", implied: "", help: "as -b; KIND is simple, numbered, existing or none" },
  suffix: { short: "S", value: "SUFFIX", help: "as -b, and end the backup's name with SUFFIX, not ~" },
} as const;

/** Moves `destination` out of the way of `source`, and returns its new name. */
export type MakeBackup = (source: string, destination: string) => string;

const KINDS = {
  none: "none",
  off: "none",
  simple: "simple",
  never: "simple",
  existing: "existing",
  nil: "existing",
  numbered: "numbered",
  t: "numbered",
} as const;

function highestNumber(context: AnyContext, name: string): number {
  const prefix = baseName(name);
  return listDirectory(context.path(directoryName(name)))
    .filter((item) => item.name.startsWith(prefix))
    .reduce((most, item) => Math.max(most, Number(/^\.~(\d+)~$/.exec(item.name.slice(prefix.length))?.[1] ?? 0)), 0);
}

/** Undefined if the options ask for no backups. */
export function backupMaker(context: AnyContext, options: OptionValues<typeof BACKUP_OPTIONS>): MakeBackup | undefined {
  if (!options.b && options.backup === undefined && options.suffix === undefined) return undefined;
  const kind = chooseWord("--backup", options.backup || context.env.VERSION_CONTROL || "existing", KINDS);
  if (kind === "none") return undefined;
  const suffix = options.suffix || context.env.SIMPLE_BACKUP_SUFFIX || "~";
  return (source, destination) => {
    const highest = kind === "simple" ? 0 : highestNumber(context, destination);
    const name = trimSlashes(destination) + (kind === "numbered" || highest > 0 ? `.~${highest + 1}~` : suffix);
    if (isSameEntry(context, source, name)) throw refusal(`the backup of ${destination} would replace it`);
    renameSync(context.path(destination), context.path(name));
    return name;
  };
}
