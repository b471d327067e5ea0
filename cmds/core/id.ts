import { defineCommand } from "mkinitramfs/command";
import { Failure } from "../../base/failure.ts";
import { forEachOperand } from "../../lib/command/operands.ts";
import { usageError } from "../../lib/command/options.ts";
import { Accounts } from "../../lib/utilities/files/accounts.ts";

interface Identity {
  readonly uid: number;
  readonly euid: number;
  readonly gid: number;
  readonly egid: number;
  readonly groups: readonly number[];
}

function ownIdentity(): Identity {
  const { getuid, geteuid, getgid, getegid, getgroups } = process as Required<NodeJS.Process>;
  return { uid: getuid(), euid: geteuid(), gid: getgid(), egid: getegid(), groups: getgroups() };
}

function identityOf(name: string, accounts: Accounts): Identity {
  const user = accounts.user(name) ?? (/^\+?\d+$/.test(name) ? accounts.user(Number(name)) : undefined);
  if (!user) throw new Failure("NOT_FOUND", "no such user");
  const groups = accounts.groups.filter(({ members }) => members.includes(user.name)).map(({ id }) => id);
  return { uid: user.id, euid: user.id, gid: user.gid, egid: user.gid, groups };
}

function describe({ uid, euid, gid, egid, groups }: Identity, accounts: Accounts): string {
  const named = (id: number, name: string | undefined): string => (name === undefined ? `${id}` : `${id}(${name})`);
  const user = (id: number): string => named(id, accounts.user(id)?.name);
  const group = (id: number): string => named(id, accounts.group(id)?.name);
  const effective = (euid === uid ? "" : ` euid=${user(euid)}`) + (egid === gid ? "" : ` egid=${group(egid)}`);
  return `uid=${user(uid)} gid=${group(gid)}${effective} groups=${[...new Set([egid, ...groups])].map(group).join()}`;
}

export default defineCommand({
  summary: "print user and group ids",
  operands: "[USER]...",
  options: {
    user: { short: "u", help: "print only the user id" },
    group: { short: "g", help: "print only the group id" },
    groups: { short: "G", help: "print only the ids of all groups" },
    name: { short: "n", help: "print names instead of numbers" },
    real: { short: "r", help: "print the real id instead of the effective one" },
    zero: { short: "z", help: "end each with NUL" },
  },
  details: "Names come from /etc/passwd and /etc/group alone.",
  async run(context) {
    const { options, operands, stdout, warn } = context;
    const chosen = [options.user, options.group, options.groups].filter(Boolean).length;
    if (chosen > 1) throw usageError("only one of -u, -g and -G can be given");
    if (chosen === 0 && (options.name || options.real || options.zero))
      throw usageError("-n, -r and -z need -u, -g or -G");
    const accounts = new Accounts();
    let status = 0;
    const print = async (identity: Identity): Promise<void> => {
      if (chosen === 0) return stdout.write(`${describe(identity, accounts)}\n`);
      const { uid, euid, gid, egid, groups } = identity;
      const [real, effective] = options.user ? [uid, euid] : [gid, egid];
      const words = [];
      for (const id of options.groups ? new Set([gid, egid, ...groups]) : [options.real ? real : effective]) {
        const name = options.name ? (options.user ? accounts.user(id) : accounts.group(id))?.name : `${id}`;
        if (name === undefined) {
          await warn(`cannot find the name for ${options.user ? "user" : "group"} ${id}`);
          status = 1;
        }
        words.push(name ?? id);
      }
      await stdout.write(options.zero ? `${words.join("\0")}\0` : `${words.join(" ")}\n`);
    };
    if (operands.length === 0) await print(ownIdentity());
    return (await forEachOperand(context, operands, (name) => print(identityOf(name, accounts)))) || status;
  },
});
