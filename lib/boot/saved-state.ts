/** The writes that the real loader would make on booting an entry: saved variables, boot counters and EFI variables. */
import { describeError, Failure, failureOf } from "../../base/failure.ts";
import { optionalEfiVariables } from "../linux/efi-variables.ts";
import type { BootEntry, EntryChange } from "../loaders/entry.ts";
import { describeFile } from "../loaders/file-source.ts";
import type { LoaderVariables } from "./loader-variables.ts";
import type { BootSettings } from "./options.ts";

type Warn = (message: string) => Promise<void>;

interface Saving {
  /** The entry was asked for one boot only, and may start only once that request is cleared. */
  readonly isOneShot: boolean;
  readonly variables: LoaderVariables | undefined;
  readonly warn: Warn;
}

/** Throws if a one-shot entry is known beforehand to be one that cannot be cleared. */
export function requireWrites({ writes }: BootSettings): void {
  if (writes === "none")
    throw new Failure("REFUSED", "it is for one boot only, and writes are forbidden, so that cannot be cleared");
}

/** Undefined under a BIOS, and where the firmware's variables cannot be reached. */
export async function openLoaderVariables({ writes }: BootSettings, warn: Warn): Promise<LoaderVariables | undefined> {
  const variables = await optionalEfiVariables(warn);
  return variables && new (await import("./loader-variables.ts")).LoaderVariables(variables, writes !== "none", warn);
}

/** Deletes what was meant for this boot or describes an earlier one, before the firmware starts another program. */
export async function clearLoaderVariables(settings: BootSettings, warn: Warn): Promise<void> {
  await (await openLoaderVariables(settings, warn))?.clear();
}

/** Returns whether `step` succeeded. */
async function attempt(change: EntryChange, { isOneShot, warn }: Saving, step: () => unknown): Promise<boolean> {
  try {
    await step();
    return true;
  } catch (error) {
    const name = describeFile(change);
    if (isOneShot && change.clearsOneShot)
      throw failureOf(`it is for one boot only, and that cannot be cleared in ${name}`, error);
    await warn(`cannot update ${name}: ${describeError(error)}`);
    return false;
  }
}

/** Returns whether the change was made. */
function apply(whole: EntryChange, saving: Saving): Promise<boolean> {
  const { source, ...change } = whole;
  return attempt(whole, saving, () => {
    if (!source.change) throw new Failure("EROFS", "nothing can be written there");
    return source.change(change);
  });
}

/**
 * Returns whether the boot was counted. A system that is not told of its counter cannot mark the boot as good, and
 * would run out of tries. So the variable is set first, and only `isForced` counts without it.
 */
async function countBoot(counter: EntryChange, isForced: boolean, saving: Saving): Promise<boolean> {
  const { variables, warn } = saving;
  const { source, countPath } = counter;
  if (!variables || !countPath) return isForced && apply(counter, saving);
  // A volume that refuses does so at every boot, and each would set the variable and delete it again.
  if (!(await attempt(counter, saving, () => source.checkRename?.()))) return false;
  try {
    variables.announceCount(countPath, isForced);
  } catch (error) {
    const outcome = isForced ? "the system may be unable to mark this boot as good" : "this boot is not counted";
    await warn(`${outcome}: ${describeError(error)}`);
    if (!isForced) return false;
  }
  return apply(counter, saving);
}

/**
 * Makes the changes that the settings allow. This throws if the request for a one-shot entry is still there, or if the
 * entry would find another system's root, and then writes nothing more. Any other failure is no reason not to boot, and
 * goes to `warn`.
 */
export async function saveState(entry: BootEntry, { writes }: BootSettings, saving: Saving): Promise<void> {
  const { isOneShot, variables } = saving;
  await variables?.prepare(entry, isOneShot);
  if (writes === "none") return;
  const { changes = [] } = entry;
  const rewrites = changes.filter((change) => "rewrite" in change);
  for (const change of rewrites.sort((a, b) => Number(!a.clearsOneShot) - Number(!b.clearsOneShot)))
    await apply(change, saving);
  const counter = changes.find((change) => "newName" in change);
  const isCounted = counter && (await countBoot(counter, writes === "all", saving));
  if (!isCounted || !counter.countPath) await variables?.announceNoCount();
  await variables?.remember(entry);
  await variables?.announceLoader(entry.systemdBoot !== undefined);
}
