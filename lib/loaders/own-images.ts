/** Our own unified images are never offered. One would find the same entry again, and the machine would boot in a loop. */
import { type AnyEntry, type BootMenu, isKernelEntry, type Scan } from "./entry.ts";
import { choicesOf, explainDropped, menuOf } from "./menus.ts";

const OWN = "it is an image of this boot loader";
const NO_HEIR = `${OWN}, and the config names no fallback`;

function isOwn(entry: AnyEntry | undefined): boolean {
  return entry !== undefined && isKernelEntry(entry) && entry.unified?.isOwn === true;
}

/** Returns whether the entry is to be left out, and says so to those who ask. */
export function dropsAsOwn(entry: AnyEntry, scan: Scan): boolean {
  if (isOwn(entry)) explainDropped(scan, entry, OWN);
  return isOwn(entry);
}

/**
 * The menu without such entries. A default that is one of them gives way to the config's first fallback, or to the next
 * entry if it heads the list. Elsewhere it does not, as the config's author has passed over the first entry on purpose.
 */
export function withoutOwnImages(menu: BootMenu, scan: Scan): BootMenu {
  const entries = menu.entries.filter((entry) => !dropsAsOwn(entry, scan));
  if (entries.length === menu.entries.length) return menu;
  const choices = choicesOf(menu);
  const heir =
    choices.fallbacks?.find((each) => each && !isOwn(each)) ?? (isOwn(menu.entries[0]) ? entries[0] : undefined);
  const replaced = (entry: AnyEntry | undefined, by: AnyEntry | undefined = heir): AnyEntry | undefined =>
    entry && isOwn(entry) ? (by ?? { title: entry.title, origin: entry.origin, why: NO_HEIR, isFault: false }) : entry;
  const usual = replaced(choices.afterOneShot);
  const chosen = replaced(choices.default, usual);
  const afterOneShot = usual === chosen ? undefined : usual;
  return {
    ...menu,
    ...menuOf(entries, { ...choices, default: chosen, onTimeout: replaced(choices.onTimeout), afterOneShot }),
  };
}
