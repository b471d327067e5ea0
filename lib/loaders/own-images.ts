/** Our own unified images are never offered. One would find the same entry again, and the machine would boot in a loop. */
import { type AnyEntry, type BootMenu, isKernelEntry, type Scan } from "./entry.ts";
import { choicesOf, explainDropped, menuOf } from "./menus.ts";

function isOwn(entry: AnyEntry | undefined): boolean {
  return entry !== undefined && isKernelEntry(entry) && entry.unified?.isOwn === true;
}

/** Returns whether the entry is to be left out, and says so to those who ask. */
export function dropsAsOwn(entry: AnyEntry, scan: Scan): boolean {
  if (isOwn(entry)) explainDropped(scan, entry, "it is an image of this boot loader");
  return isOwn(entry);
}

/**
 * The menu as if the config had no such entries. A default that is one of them only meant to leave the choice to us, so
 * it gives way to the first fallback, or else to the first entry.
 */
export function withoutOwnImages(menu: BootMenu, scan: Scan): BootMenu {
  const entries = menu.entries.filter((entry) => !dropsAsOwn(entry, scan));
  if (entries.length === menu.entries.length) return menu;
  const choices = choicesOf(menu);
  const kept = (entry: AnyEntry | undefined): AnyEntry | undefined => (isOwn(entry) ? undefined : entry);
  const fallback = choices.fallbacks?.find(kept) ?? entries[0];
  const usual = choices.afterOneShot && (kept(choices.afterOneShot) ?? fallback);
  const chosen = kept(choices.default) ?? usual ?? fallback;
  const afterOneShot = usual === chosen ? undefined : usual;
  return {
    ...menu,
    ...menuOf(entries, { ...choices, default: chosen, onTimeout: kept(choices.onTimeout), afterOneShot }),
  };
}
