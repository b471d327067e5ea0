/** Decides who at the console may boot a restricted entry, edit one, or have a shell. */
import { Failure } from "../../../base/failure.ts";
import type { Lock } from "../../loaders/locks.ts";
import { isOurImage } from "../../net/machine-identity.ts";
import { storedLock, storeLock } from "./stored-lock.ts";
import type { BootContext } from "../start-entry.ts";

/** Someone was asked for a password, and did not give it. */
export class Denied extends Failure {}

export class Gate {
  readonly #context: BootContext;
  /** As under GRUB, a password is asked for once. */
  readonly #opened = new Set<string>();
  #found: Lock | undefined;

  constructor(context: BootContext) {
    this.#context = context;
  }

  /** What guards editing and the shell. The first config that has such a lock decides, as its loader would have. */
  get consoleLock(): Lock | undefined {
    return (isOurImage() ? storedLock() : undefined) ?? this.#found;
  }

  readonly lockConsole = (lock: Lock): void => {
    if (this.consoleLock) return;
    this.#found = lock;
    if (isOurImage()) storeLock(lock);
  };

  /** Asks for the password of each lock that is still shut. Throws `Denied` for a wrong one. */
  async pass(locks: readonly (Lock | undefined)[] = []): Promise<void> {
    const { stdin, stdout } = this.#context;
    for (const lock of locks) {
      if (!lock || lock.accounts.some((account) => this.#opened.has(JSON.stringify(account)))) continue;
      if (lock.accounts.length === 0) throw new Failure("REFUSED", `${lock.origin} forbids that`);
      const canAsk = stdin.isTerminal && stdout.isTerminal;
      const account = canAsk ? await (await import("./log-in.ts")).logIn(lock, this.#context) : "nobody";
      if (account === "nobody") throw needsPassword(lock);
      if (account === "denied") throw new Denied("REFUSED", "access denied");
      this.#opened.add(JSON.stringify(account));
    }
  }
}

export function needsPassword({ origin }: Lock): Failure {
  return new Failure("REFUSED", `${origin} asks for a password`);
}
