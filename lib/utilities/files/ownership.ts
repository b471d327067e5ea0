/** All of `chown` and `chgrp` but for reading their first operand. */
import { chownSync, lchownSync } from "node:fs";
import type { Context } from "../../command/define.ts";
import type { Owner } from "../../files/attributes.ts";
import { type FileStatus, statusOf } from "../../files/status.ts";
import { Accounts } from "./accounts.ts";
import { Problems } from "./problems.ts";
import { quoted } from "./quoting.ts";
import { expectOperands, lastChoice } from "./usage.ts";
import { walk } from "./walk.ts";

/** The options that `chmod` has too. */
export const CHANGE_OPTIONS = {
  recursive: { short: "R", help: "change all that is in directories too" },
  changes: { short: "c", help: "list the files that change" },
  verbose: { short: "v", help: "list every file" },
  silent: { short: "f", long: ["silent", "quiet"], help: "do not report the files that fail" },
  reference: { value: "FILE", help: "take the new value from FILE, not from the first operand" },
} as const;

export const OWNERSHIP_OPTIONS = {
  ...CHANGE_OPTIONS,
  noDereference: { short: "h", help: "change symbolic links themselves" },
  dereference: { help: "change what symbolic links lead to (the default without -R)" },
  H: { help: "with -R, follow the symbolic links that are operands" },
  L: { help: "with -R, follow all symbolic links" },
  P: { help: "with -R, follow no symbolic links (the default)" },
  from: { value: "USER:GROUP", help: "change only files that have this user or group" },
} as const;

function matches({ uid, gid }: Owner, status: FileStatus): boolean {
  return (uid ?? status.uid) === status.uid && (gid ?? status.gid) === status.gid;
}

function describeChange(accounts: Accounts, name: string, before: FileStatus, owner: Owner, changed: boolean): string {
  const show = (uid: number, gid: number): string =>
    [owner.uid === undefined ? [] : accounts.userName(uid), owner.gid === undefined ? [] : accounts.groupName(gid)]
      .flat()
      .join(":");
  const subject = `${owner.uid === undefined ? "group" : "ownership"} of ${quoted(name)}`;
  if (!changed) return `${subject} retained as ${show(before.uid, before.gid)}\n`;
  return `changed ${subject} from ${show(before.uid, before.gid)} to ${show(owner.uid ?? 0, owner.gid ?? 0)}\n`;
}

export async function changeOwnership(
  context: Context<typeof OWNERSHIP_OPTIONS>,
  what: "owner" | "group",
): Promise<number> {
  const { options, given, operands } = context;
  expectOperands(operands, options.reference === undefined ? 2 : 1);
  const accounts = new Accounts();
  const [text = "", ...rest] = operands;
  const readOwner = (): Owner => {
    if (options.reference === undefined) return accounts.owner(what === "owner" ? text : `:${text}`);
    const { uid, gid } = statusOf(context.path(options.reference), true);
    return { uid: what === "owner" ? uid : undefined, gid };
  };
  const owner = readOwner();
  const required = accounts.owner(options.from ?? "");
  const follow = (options.recursive && lastChoice(given, { H: "operands", L: "always", P: "never" })) || "never";
  const changesLinks =
    (options.recursive && follow === "never") || lastChoice(given, { noDereference: true, dereference: false });
  const problems = new Problems(context, options);
  for (const operand of options.reference === undefined ? rest : operands) {
    await walk(problems, operand, {
      follow,
      skipsLoops: true,
      enter: () => options.recursive,
      async leave({ name, path }) {
        const before = statusOf(path, !changesLinks);
        const wanted = matches(required, before);
        if (wanted) (changesLinks ? lchownSync : chownSync)(path, owner.uid ?? -1, owner.gid ?? -1);
        const changed = wanted && !matches(owner, before);
        if (options.verbose || (options.changes && changed)) {
          await context.stdout.write(describeChange(accounts, name, before, owner, changed));
        }
      },
    });
  }
  return problems.status;
}
