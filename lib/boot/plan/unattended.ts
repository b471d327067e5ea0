/**
 * What may boot with nobody watching, and in which order. A menu offers much more: an entry beside the default may be
 * a reinstall or a factory reset, and starting that by accident destroys the machine.
 */
import { type KernelArgument, splitKernelArguments } from "../../linux/kernel-arguments.ts";
import { bootKey } from "../../loaders/boot-key.ts";
import { type AnyEntry, type BootMenu, isDropped, isKernelEntry, type MenuEntry } from "../../loaders/entry.ts";
import type { Lock } from "../../loaders/locks.ts";
import { choicesOf } from "../../loaders/menus.ts";

export interface Candidate {
  readonly entry: AnyEntry;
  /** A `one-shot` was asked for one boot only. A `fallback` is tried because something before it has failed. */
  readonly role: "one-shot" | "default" | "fallback";
  /** The name of the volume whose config leads to it. */
  readonly volume?: string;
}

/** The locks that must be opened before an entry boots in this role. */
export function locksAgainst({ locks = [] }: AnyEntry, role: Candidate["role"]): Lock[] {
  return locks.filter(({ sparesDefault }) => role === "fallback" || !sparesDefault);
}

/** These choose the system and what it does, so another kernel of the same system has the same values. */
const DECISIVE = ["root", "systemd.unit", "rd.systemd.unit"];

/** Under Xen, Linux's own arguments are those of a module. */
export function argumentsOf(entry: AnyEntry): KernelArgument[] {
  const modules = isKernelEntry(entry) ? entry.modules : [];
  const lines = ["cmdline" in entry ? entry.cmdline : "", ...modules.map(({ cmdline }) => cmdline)];
  return lines.flatMap((line = "") => splitKernelArguments(line));
}

/** The last value of each argument, by its name as the kernel compares them. */
function valuesOf(entry: AnyEntry): Map<string, string | undefined> {
  return new Map(argumentsOf(entry).map(({ name, value }) => [name.replaceAll("-", "_"), value]));
}

/** The entries that have the same `root=` as this one, and no argument whose name it lacks. */
function sameSystemAs(entry: AnyEntry, { entries }: BootMenu<MenuEntry>): MenuEntry[] {
  const own = valuesOf(entry);
  if (!own.get("root")) return [];
  return entries.filter((other) => {
    const values = valuesOf(other);
    return (
      DECISIVE.every((name) => values.get(name) === own.get(name)) && [...values.keys()].every((name) => own.has(name))
    );
  });
}

function chosenIn(menu: BootMenu<MenuEntry>): AnyEntry | undefined {
  const { onTimeout, default: usual } = choicesOf(menu);
  return onTimeout ?? usual;
}

function candidatesIn(menu: BootMenu<MenuEntry>, wanted: MenuEntry | undefined, volume?: string): Candidate[] {
  const chosen = wanted ?? chosenIn(menu);
  if (!chosen) return [];
  const usual = wanted ?? menu.afterOneShot ?? chosen;
  const as = (role: Candidate["role"], entries: readonly (AnyEntry | undefined)[]): Candidate[] =>
    entries.flatMap((entry) => (entry ? { entry, role, volume } : []));
  return [
    ...as("one-shot", usual === chosen ? [] : [chosen]),
    ...as("default", [usual]),
    ...as("fallback", choicesOf(menu).fallbacks ?? []),
    ...as("fallback", volume !== undefined ? sameSystemAs(usual, menu) : []),
  ];
}

/**
 * The default, or `wanted` in its place, and the config's fallbacks. On disks, the same system's other kernels follow,
 * and then the same again for each other volume. Of the configs on one volume, only the first has a say.
 */
export function unattendedOrder(menu: BootMenu<MenuEntry>, wanted: MenuEntry | undefined): Candidate[] {
  const { configs } = menu;
  if (!configs) return candidatesIn(menu, wanted);
  const home = wanted && configs.find((each) => each.menu.entries.some((entry) => entry === wanted));
  const firsts = [...Map.groupBy(configs, ({ volume }) => volume).values()].flatMap(([first]) => first ?? []);
  if (!home) return firsts.flatMap((each) => candidatesIn(each.menu, undefined, each.volume));
  // The default that `wanted` replaces may be just what the user meant to avoid, and a second volume may lead to it too.
  const keyOf = (each: BootMenu | undefined): unknown => {
    const chosen = each && chosenIn(each);
    return chosen && !isDropped(chosen) ? bootKey(chosen) : chosen;
  };
  const others = firsts.filter((each) => each.volume !== home.volume && keyOf(each.menu) !== keyOf(configs[0]?.menu));
  return [
    ...candidatesIn(home.menu, wanted, home.volume),
    ...others.flatMap((each) => candidatesIn(each.menu, undefined, each.volume)),
  ];
}
