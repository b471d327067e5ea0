/** `password` and `password_pbkdf2`, and the locks that `superusers` makes of them. */
import { Failure } from "../../../../base/failure.ts";
import type { Account, Lock } from "../../locks.ts";
import type { Command, Commands, State } from "../state.ts";

const PBKDF2_HASH = /^grub\.pbkdf2\.sha512\.[1-9]\d{0,8}\.(?:[\da-f]{2})*\.(?:[\da-f]{2})+$/i;

function defineAccount(kind: Account["kind"]): Command {
  return (args, state) => {
    const [user, secret] = args;
    if (user === undefined || secret === undefined || args.length > 2) {
      throw new Failure("USAGE", "it takes a user and a password");
    }
    if (kind === "pbkdf2" && !PBKDF2_HASH.test(secret)) {
      throw new Failure("BAD_CONFIG", `the password of ${user} is not as grub-mkpasswd-pbkdf2 prints it`);
    }
    state.accounts.set(user, { user, kind, secret });
    return true;
  };
}

/** The lock that the superusers and these other users can open; undefined if `superusers` is not set. */
export function lockFor(users: string, origin: string, state: State): Lock | undefined {
  const superusers = state.variables.get("superusers");
  if (superusers === undefined) return undefined;
  state.spend(0, superusers.length + users.length);
  const names = new Set(`${superusers} ${users}`.split(/[\s,;|&]+/));
  return { origin, accounts: [...names].flatMap((name) => (name && state.accounts.get(name)) || []) };
}

export const PASSWORD_COMMANDS: Commands = {
  password: defineAccount("plain"),
  password_pbkdf2: defineAccount("pbkdf2"),
  /** Asks for a user before the script goes on, which here is before whatever it then boots. */
  authenticate([users = ""], state) {
    const lock = lockFor(users, state.where, state);
    if (lock) state.locks = [...state.locks, lock];
    return true;
  },
};
