import type { Lock } from "../../loaders/locks.ts";
import type { Program } from "./source.ts";

/** An EFI program may be a shell, so the console's lock guards it, unless the config that has the lock offers it. */
export function programLocks({ configs, locks = [] }: Program, consoleLock: Lock | undefined): Lock[] {
  return [...(consoleLock && !configs.includes(consoleLock.origin) ? [consoleLock] : []), ...locks];
}
