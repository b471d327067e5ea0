/** Runs every entry of a menu, each as if it alone had been chosen, to see what it would boot. */
import { describeError, errorCode } from "../../../base/failure.ts";
import { shareTime } from "../../command/share-time.ts";
import type { AnyEntry, DroppedEntry } from "../entry.ts";
import type { BootFile } from "../file-source.ts";
import { drop } from "../menus.ts";
import { parseCount, words } from "../words.ts";
import { savedChanges } from "./commands/environment.ts";
import { lockFor } from "./commands/passwords.ts";
import { locateBootFile } from "./paths.ts";
import { type Item, Jump, type Menu, State } from "./state.ts";

const ITEM_STEPS = 20;
const MAX_FALLBACKS = 64;

/** The entry that `1`, `id`, `title` or `submenu>entry` means. `>>` stands for a `>` in a name. */
function entryAt(menu: Menu, path: string): AnyEntry | undefined {
  const named = (name: string): Menu["children"][number] | undefined =>
    menu.children.find(({ item }) => item.id === name || item.title === name);
  const end = path.replaceAll(">>", "  ").indexOf(">");
  const first = (end < 0 ? path : path.slice(0, end)).replaceAll(">>", ">");
  const index = parseCount(first);
  const child = index === undefined ? named(first) : menu.children[index];
  if (!child) return named(path)?.menu.default;
  return (end < 0 ? undefined : entryAt(child.menu, path.slice(end + 1))) ?? child.menu.default;
}

function timeoutOf(value: string): number | undefined {
  return /^-\d/.test(value) ? Infinity : parseCount(value.trim());
}

/** Runs a file or an entry. Returns false if it ended at a command that does not return. */
export async function runToEnd(state: State, run: () => Promise<unknown>): Promise<boolean> {
  try {
    await state.descend(run);
    return true;
  } catch (error) {
    if (!(error instanceof Jump)) throw error;
    return error.kind !== "stop";
  }
}

export function nothingBut(dropped: DroppedEntry): Menu {
  return { entries: [], children: [], default: dropped };
}

/** The menu of one entry, for what `state` has loaded; undefined if that is nothing. */
export function loadedEntry(state: State, { title, id, origin }: Item, submenus: readonly string[]): Menu | undefined {
  const { kernel, program, deviceTree, locks, unusableLine, session } = state;
  if (unusableLine && (kernel || !state.leavesLoader)) {
    return nothingBut(drop(session.scan, { title, ...unusableLine, isFault: true, cmdline: kernel?.cmdline }));
  }
  const heading = { title, id, origin, submenus, locks };
  if (!kernel && program) {
    const locate = (): Promise<BootFile> => locateBootFile(program.name, state, { mayWait: false });
    session.scan.offerProgram?.({ ...heading, options: program.options, configs: state.files, locate });
  }
  const local = state.leavesLoader ? { ...heading, localBoot: true as const } : undefined;
  const entry = kernel
    ? {
        ...heading,
        deviceTree,
        ...kernel,
        changes: savedChanges(state),
        ...(state.needsEncrypted && { encrypted: state.encrypted }),
      }
    : local;
  return entry && { entries: [entry], children: [], default: entry, saved: [state.saved.pairs()] };
}

function stateFor(item: Item, parent: State): State {
  const state = new State(parent.session, parent, item.isSubmenu);
  state.where = item.origin;
  state.spend(ITEM_STEPS);
  state.parameters = item.parameters ?? [];
  state.submenus = [...parent.submenus, item.title];
  state.chosen = [...parent.chosen, item.id.replaceAll(">", ">>")];
  state.set("chosen", state.chosen.join(">"));
  state.set("default", undefined);
  const lock = item.users === undefined ? undefined : lockFor(item.users, item.origin, parent);
  if (lock) state.locks = [...parent.locks, lock];
  return state;
}

async function runItem(item: Item, parent: State): Promise<Menu> {
  const { title, origin, body } = item;
  if (!body) return nothingBut({ title, origin, why: "it has a syntax error", isFault: true });
  const state = stateFor(item, parent);
  await runToEnd(state, () => body(state));
  const menu = loadedEntry(state, item, parent.submenus) ?? (await menuOfState(state));
  if (menu.default) return menu;
  const dropped = { title, origin, why: "it loads no kernel", isFault: false, ...state.obstacle };
  if (item.isSubmenu) return nothingBut(dropped);
  // It hands over to a loader on the disks that we did not find. Our own scan of them does the same job.
  state.leavesLoader = state.hasTurnedToDisks;
  return loadedEntry(state, item, parent.submenus) ?? nothingBut(drop(state.session.scan, dropped));
}

/** What GRUB's `default` means. One that names no item gives way to the fallback, or else to the first item. */
function defaultOf(menu: Menu, fallbacks: readonly AnyEntry[], state: State): AnyEntry | undefined {
  // An item that could not be read has no name, and may be the one that is meant.
  const unnamed = menu.children.find(({ item }) => !item.body)?.menu.default;
  return entryAt(menu, state.get("default") || "0") ?? fallbacks[0] ?? unnamed ?? menu.children[0]?.menu.default;
}

/** The menu that a script has left behind. */
export async function menuOfState(state: State): Promise<Menu> {
  const { scan } = state.session;
  const lock = lockFor("", state.files.at(-1) ?? state.where, state);
  if (lock) scan.lockConsole?.(lock);
  const children = [];
  for (const item of state.items) {
    const { title, origin } = item;
    const tooLong = nothingBut({ title, origin, why: "it goes over a limit", isFault: true });
    if (state.isExhausted) {
      children.push({ item, menu: tooLong });
      continue;
    }
    if (scan.signal) await shareTime(scan.signal);
    const menu = await runItem(item, state).catch((error: unknown) => {
      if (errorCode(error) !== "LIMIT") throw error;
      scan.report(describeError(error));
      return tooLong;
    });
    children.push({ item, menu });
  }
  const own = { entries: children.flatMap(({ menu }) => menu.entries), children };
  const [shown] = state.entered;
  if (shown) return { ...shown, entries: [...state.entered, own].flatMap(({ entries }) => entries) };
  const fallback = state.get("fallback");
  const paths = /^[\d\s>]*$/.test(fallback) ? words(fallback) : [fallback, ...words(fallback)];
  if (paths.length > MAX_FALLBACKS)
    scan.report(`${state.where}: more than ${MAX_FALLBACKS} fallbacks; the rest are ignored`);
  const fallbacks = paths.slice(0, MAX_FALLBACKS).flatMap((path) => entryAt(own, path) ?? []);
  const timeout = timeoutOf(state.get("timeout"));
  const chosen = defaultOf(own, fallbacks, state);
  const inner = children.find(({ menu }) => menu.entries.some((entry) => entry === chosen))?.menu;
  return { ...own, default: chosen, fallbacks, timeout, saved: [state.saved.pairs(), ...(inner?.saved ?? [])] };
}
