/** Joins the menus of all configs into the one that the user sees. */

import { twinKey } from "./boot-key.ts";
import { type AnyEntry, type BootEntry, type BootMenu, isKernelEntry, type Report } from "./entry.ts";
import { choicesOf, menuOf } from "./menus.ts";
import type { FoundMenu } from "./scan.ts";

/** A menu whose entries are replaced by what `replace` gives for each. */
function withEntries(menu: BootMenu, replace: (entry: BootEntry) => BootEntry): BootMenu {
  const { entries, afterOneShot: usual } = menu;
  return {
    ...menu,
    entries: entries.map(replace),
    afterOneShot: usual && isKernelEntry(usual) ? replace(usual) : usual,
  };
}

/**
 * GRUB and the BLS loader may both read the same entry file. Prefer GRUB's entry: only it has $kernelopts expanded. A
 * choice by `bootctl` shows that the files are systemd-boot's.
 */
function preferGrub(found: readonly FoundMenu[]): FoundMenu[] {
  const others = found.flatMap(({ loader, menu }) => (loader === "BLS" ? [] : menu.entries));
  const byOrigin = new Map(others.map((entry) => [entry.origin, entry]));
  return found.map((each) =>
    each.loader === "BLS" && !each.menu.isAskedFor
      ? { ...each, menu: withEntries(each.menu, (entry) => byOrigin.get(entry.origin) ?? entry) }
      : each,
  );
}

/** One loader may offer the same thing under two titles, as GRUB does in its advanced options. Other repeats go. */
function withoutRepeats(found: readonly FoundMenu[], explain: Report): Map<AnyEntry, BootEntry> {
  const standIns = new Map<AnyEntry, BootEntry>();
  const byContent = new Map<string, { loader: string; first: BootEntry; titles: Map<string, BootEntry> }>();
  let count = 0;
  for (const { loader, menu } of found) {
    for (const entry of menu.entries) {
      const key = twinKey(entry);
      const seen = byContent.get(key) ?? { loader, first: entry, titles: new Map() };
      const isNew = !byContent.has(key) || (seen.loader === loader && !seen.titles.has(entry.title));
      const kept = isNew ? entry : (seen.titles.get(entry.title) ?? seen.first);
      byContent.set(key, seen);
      seen.titles.set(entry.title, kept);
      standIns.set(entry, kept);
      const verdict = isNew
        ? `kept "${entry.title}": it is entry ${++count}, from ${loader}`
        : `dropped "${entry.title}": it repeats ${kept.origin ?? kept.title}`;
      explain(`${entry.origin ?? loader}: ${verdict}`);
    }
  }
  return standIns;
}

/** A menu that `bootctl` has chosen from comes first on its volume, where another loader's config may be left over. */
function askedForFirst(found: readonly FoundMenu[]): FoundMenu[] {
  const asked = found.filter(({ menu }) => menu.isAskedFor);
  return [...new Set(found.flatMap((each) => [...asked.filter(({ volume }) => volume === each.volume), each]))];
}

/** The first menu that has entries decides the default and the timeout. */
export function mergeMenus(found: readonly FoundMenu[], explain: Report = () => {}): BootMenu {
  const listed = preferGrub(found);
  const standIns = withoutRepeats(listed, explain);
  const configs = askedForFirst(listed);
  const kept = (entry: AnyEntry | undefined): AnyEntry | undefined => entry && (standIns.get(entry) ?? entry);
  const first = configs.find(({ menu }) => menu.entries.length > 0);
  const { default: usual, onTimeout, fallbacks, timeout } = first ? choicesOf(first.menu) : {};
  const choices = { default: kept(usual), onTimeout: kept(onTimeout), fallbacks: fallbacks?.map(kept), timeout };
  return { ...menuOf([...new Set(standIns.values())], choices), configs };
}
