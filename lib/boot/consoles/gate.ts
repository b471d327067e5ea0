/** Decides who at a console may boot a restricted entry, edit one, or have a shell. */
import { Failure } from "../../../base/failure.ts";
import type { Lock } from "../../loaders/locks.ts";
import type { Dialogue } from "./terminal.ts";

/** Someone was asked for a password, and did not give it. */
export class Denied extends Failure {}

export class Gate {
  /** As under GRUB, a password is asked for once. */
  readonly #opened = new Set<string>();
  readonly #master: Lock | undefined;

  /** Whoever has opened `master`, the image's lock, may have a root shell, and so is asked for no other password. */
  constructor(master?: Lock) {
    this.#master = master;
  }

  #isOpen(lock: Lock | undefined): boolean {
    return lock?.accounts.some((account) => this.#opened.has(JSON.stringify(account))) ?? false;
  }

  /** Asks for the password of each lock that is still shut. Throws `Denied` for a wrong one. */
  async pass(locks: readonly (Lock | undefined)[], dialogue: Dialogue): Promise<void> {
    for (const lock of locks) {
      if (!lock || this.#isOpen(lock) || this.#isOpen(this.#master)) continue;
      if (lock.accounts.length === 0) throw needsPassword(lock);
      const account = await (await import("./log-in.ts")).logIn(lock, dialogue);
      if (!account) throw new Denied("REFUSED", "access denied");
      this.#opened.add(JSON.stringify(account));
    }
  }
}

export function needsPassword({ origin, accounts }: Lock): Failure {
  return new Failure("REFUSED", `${origin} ${accounts.length > 0 ? "asks for a password" : "forbids that"}`);
}
