/** Which of the disks' entries may boot with nobody watching. Not starting the wrong system outranks starting any. */
import type { BootMenu, MenuEntry } from "../../loaders/entry.ts";
import type { DiskStep } from "./order.ts";
import type { DiskSource, Obstacle } from "./source.ts";
import { type Candidate, unattendedOrder } from "./unattended.ts";

/** The entry that the user has asked for by name, and how. */
export interface Wanted {
  readonly entry: MenuEntry;
  readonly by: "flag" | "name" | "number";
}

export interface Admission {
  /** In the order in which they are tried. */
  readonly candidates: readonly Candidate[];
  /** The first config that may boot. Its default is selected, and its timeout counts. */
  readonly leader: { readonly volume?: string; readonly menu: BootMenu<MenuEntry> } | undefined;
  /** Why other configs may not, in words. */
  readonly held: readonly string[];
}

export function heldBack(what: string, { text }: Obstacle): string {
  return `${what} does not boot unattended, because ${text}`;
}

/** Why the configs on a volume do not boot unattended; undefined if they may. */
export function whyHeld(disks: DiskSource, volume: string): string | undefined {
  const step = disks.stepOf(volume);
  const name = volume.replace(/:$/, "");
  if (!step) return `${name} does not boot unattended, because mkinitramfs.order does not cover it`;
  return step.yields && disks.obstacle ? heldBack(name, disks.obstacle) : undefined;
}

/**
 * A flag is a person's choice. A kernel argument was written for the machine as it used to be, so it is trusted only
 * if it is no number, and no disk that is unread could have had an entry of that name.
 */
function outranksHold({ by }: Wanted, disks: DiskSource, step: DiskStep | undefined): boolean {
  return by === "flag" || (by === "name" && step !== undefined && !disks.obstacle?.isUnread);
}

/** `isTurnOf` says which steps have their turn now. */
export function admit(disks: DiskSource, isTurnOf: (step: DiskStep) => boolean, wanted: Wanted | undefined): Admission {
  const { menu } = disks;
  const configs = menu.configs ?? [];
  const home = wanted && configs.find((each) => each.menu.entries.some((entry) => entry === wanted.entry))?.volume;
  const held = new Set<string>();
  const mayBoot = (volume = ""): boolean => {
    const step = disks.stepOf(volume);
    if (step && !isTurnOf(step)) return false;
    if (wanted && volume === home && outranksHold(wanted, disks, step)) return true;
    const why = whyHeld(disks, volume);
    if (why) held.add(why);
    return !why;
  };
  const admitted = configs.filter(({ volume }) => mayBoot(volume));
  return {
    candidates: unattendedOrder(menu, wanted?.entry).filter(({ volume }) => mayBoot(volume)),
    leader: admitted.find((each) => each.menu.entries.length > 0),
    held: [...held],
  };
}
