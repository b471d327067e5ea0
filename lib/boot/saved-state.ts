/** The writes that the real loader would make on booting an entry: GRUB's saved variables, and boot counters. */
import { describeError, Failure, failureOf } from "../../base/failure.ts";
import type { BootEntry, EntryChange } from "../loaders/entry.ts";
import { describeFile } from "../loaders/file-source.ts";
import type { BootSettings } from "./options.ts";

/** Throws if a one-shot entry is known beforehand to be one that cannot be cleared. */
export function requireWrites({ writes }: BootSettings): void {
  if (writes === "none")
    throw new Failure("REFUSED", "it is for one boot only, and writes are forbidden, so that cannot be cleared");
}

/**
 * Makes the changes that the settings allow. With `isOneShot`, this throws if the request for one boot is still there,
 * and then writes nothing more. Any other failure is no reason not to boot, and goes to `warn`.
 */
export async function saveState(
  { changes = [] }: BootEntry,
  { writes }: BootSettings,
  isOneShot: boolean,
  warn: (message: string) => Promise<void>,
): Promise<void> {
  const isAllowed = (change: EntryChange): boolean =>
    writes === "all" || (writes === "in place" && "rewrite" in change);
  const ordered = changes.filter(isAllowed).sort((a, b) => Number(!a.clearsOneShot) - Number(!b.clearsOneShot));
  for (const { source, clearsOneShot, ...change } of ordered) {
    const name = describeFile({ source, path: change.path });
    try {
      if (!source.change) throw new Failure("EROFS", "nothing can be written there");
      await source.change(change);
    } catch (error) {
      if (isOneShot && clearsOneShot)
        throw failureOf(`it is for one boot only, and that cannot be cleared in ${name}`, error);
      await warn(`cannot update ${name}: ${describeError(error)}`);
    }
  }
}
