/** The passwords of syslinux's menu programs, as locks. */
import type { Account, Lock } from "../locks.ts";
import type { Label, Password, Submenu, SyslinuxConfig } from "./parser.ts";

/** An empty password opens nothing, which leaves the master password. */
function accountsOf(...passwords: readonly (Password | undefined)[]): Account[] {
  return passwords.flatMap((password) => {
    const secret = password?.text;
    return secret ? [{ kind: /^\$[1456]\$/.test(secret) ? "crypt" : "plain", secret }] : [];
  });
}

/** The locks of a label or a submenu, and of the submenus around it. None of them stops the countdown's choice. */
export function locksOf(item: Label | Submenu, config: SyslinuxConfig): Lock[] {
  const { password, parent } = item;
  const outer = parent ? locksOf(parent, config) : [];
  // The top menu is shown without being chosen, so a password there guards nothing.
  if (!password || !parent) return outer;
  const accounts = accountsOf(password, config.masterPassword);
  return [...outer, { origin: password.origin, accounts, sparesDefault: true }];
}

/** What guards editing and the prompt; undefined if nothing does. */
export function consoleLockOf({ forbidsEditing, masterPassword }: SyslinuxConfig): Lock | undefined {
  if (forbidsEditing) return { origin: forbidsEditing, accounts: [] };
  return masterPassword && { origin: masterPassword.origin, accounts: accountsOf(masterPassword) };
}
