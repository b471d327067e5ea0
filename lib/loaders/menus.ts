/** Building and narrowing menus, without getting their indexes wrong. */
import { describeError, Failure } from "../../base/failure.ts";
import {
  type AnyEntry,
  type BootMenu,
  type DroppedEntry,
  isDropped,
  isKernelEntry,
  type MenuEntry,
  type Scan,
} from "./entry.ts";
import { type BootFile, type FileSource, statusOf } from "./file-source.ts";

const MAX_ENTRIES = 10_000;

const LEAVES = "it leaves the loader and starts no kernel";

/** A menu's settings, by entry instead of by index. */
export interface Choices {
  readonly default?: AnyEntry;
  readonly onTimeout?: AnyEntry;
  readonly fallbacks?: readonly (AnyEntry | undefined)[];
  readonly afterOneShot?: AnyEntry;
  readonly timeout?: number;
}

export function choicesOf(menu: BootMenu<MenuEntry>): Choices {
  const { entries, onTimeout = -1, fallbacks = [], dropped, afterOneShot, timeout } = menu;
  return {
    default: entries[menu.default],
    onTimeout: dropped ?? entries[onTimeout],
    fallbacks: fallbacks.map((index) => entries[index]),
    afterOneShot,
    timeout,
  };
}

function asDropped(entry: AnyEntry): DroppedEntry {
  return isDropped(entry) ? entry : { title: entry.title, origin: entry.origin, why: LEAVES, isFault: false };
}

/**
 * A default that is not among the entries gives way to the first fallback that is, or else to the first entry. The menu
 * remembers it as `dropped`, because the entry in its place must not boot unattended for that reason alone.
 */
export function menuOf<E extends MenuEntry>(entries: readonly E[], choices: Choices): BootMenu<E> {
  const indexes = new Map<AnyEntry | undefined, number>(entries.map((entry, index) => [entry, index]));
  const fallbacks = (choices.fallbacks ?? []).flatMap((entry) => indexes.get(entry) ?? []);
  const unattended = choices.onTimeout ?? choices.default;
  return {
    entries,
    default: indexes.get(choices.default) ?? fallbacks[0] ?? 0,
    onTimeout: indexes.get(choices.onTimeout),
    fallbacks,
    timeout: choices.timeout,
    dropped: unattended && !indexes.has(unattended) ? asDropped(unattended) : undefined,
    afterOneShot: choices.afterOneShot,
  };
}

/** Leaves out the entries that lead to the next boot device, which mean nothing on a disk. */
export function kernelsOnly(menu: BootMenu<MenuEntry>, scan: Scan): BootMenu {
  for (const entry of menu.entries) if (!isKernelEntry(entry)) explainDropped(scan, entry, LEAVES);
  const { afterOneShot: usual, ...choices } = choicesOf(menu);
  const afterOneShot = usual && (isKernelEntry(usual) ? usual : asDropped(usual));
  const { needs } = menu;
  return { ...menuOf(menu.entries.filter(isKernelEntry), { ...choices, afterOneShot }), ...(needs && { needs }) };
}

/** Throws if a config that has `count` entries may have no more. */
export function checkRoom(count: number, where: string): void {
  if (count >= MAX_ENTRIES) throw new Failure("LIMIT", `${where}: more than ${MAX_ENTRIES} entries`);
}

export function explainDropped(scan: Scan, { title, origin }: { title: string; origin?: string }, why: string): void {
  scan.explain(`${origin ? `${origin}: ` : ""}dropped "${title}": ${why}`);
}

/** Says that an entry is left out: as a problem if it is a fault, and otherwise only to those who ask. */
export function drop(scan: Scan, entry: DroppedEntry): DroppedEntry {
  if (entry.isFault) scan.report(`${entry.origin}: cannot use "${entry.title}": ${entry.why}`);
  else explainDropped(scan, entry, entry.why);
  return entry;
}

/** Reads each of these paths that exists. A config that fails is reported, and costs only itself. */
export async function readEach(
  source: FileSource,
  paths: readonly string[],
  scan: Scan,
  read: (file: BootFile) => Promise<BootMenu<MenuEntry> | undefined>,
): Promise<BootMenu[]> {
  const menus = [];
  for (const path of paths) {
    try {
      const menu = (await statusOf({ source, path })) && (await read({ source, path }));
      if (menu) menus.push({ ...kernelsOnly(menu, scan), path });
    } catch (error) {
      scan.signal?.throwIfAborted();
      scan.report(describeError(error));
    }
  }
  return menus;
}

/** Orders menus by `rank`, the best first. */
export function compareRanks(a: BootMenu, b: BootMenu): number {
  return a.rank?.map((value, i) => value - (b.rank?.[i] ?? 0)).find(Boolean) ?? 0;
}
