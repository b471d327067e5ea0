/** What the plan and its sources know of each other. */
import type { BootEntry, BootMenu, DeviceTest, MenuEntry, NamedProgram, Outcome, Scan } from "../../loaders/entry.ts";
import type { BootFile } from "../../loaders/file-source.ts";
import type { Lock } from "../../loaders/locks.ts";
import type { Terminal } from "../consoles/terminal.ts";
import type { BootSettings } from "../options.ts";
import type { LockedVolume } from "../sources/disks.ts";
import type { Countdown } from "./countdown.ts";
import type { DiskStep } from "./order.ts";

/** A menu to boot from. */
export interface Offer {
  /** The disks, if the menu is theirs. It then grows as they are scanned. */
  readonly from: BootMenu<MenuEntry> | DiskSource;
  /** The name of the entry that is to boot in place of the default. */
  readonly entry: string | undefined;
  /** Runs the script that an entry gives to `ipxe.lkrn`. Throws if it has none. */
  runIpxe?(entry: BootEntry, visit: Visit): Promise<Outcome>;
}

/** All that a source may ask of the plan, while it has its turn. */
export interface Visit {
  readonly settings: BootSettings;
  /** Aborted when the turn is over. */
  readonly signal: AbortSignal;
  /** A message for the consoles and the kernel's log. */
  say(message: string): Promise<void>;
  /** Text for the consoles, as it is. */
  print(text: string): Promise<void>;
  lockConsole(lock: Lock): void;
  /** Shows the menu, counts down, and tries its entries. Returns only if no kernel was started. */
  offer(offer: Offer): Promise<Outcome>;
  /** Boots an entry that a script has chosen. Throws if it fails, and returns only after a dry run. */
  start(entry: BootEntry): Promise<void>;
  /** Runs a dialogue on every console, and gives the first answer. Undefined if time ran out or nobody can answer. */
  ask<T>(dialogue: (terminal: Terminal) => Promise<T>, countdown: Countdown): Promise<T | undefined>;
}

/** A way of booting. It finds entries, and offers them to the plan, which decides what boots. */
export interface BootSource {
  /** The command whose name its messages carry. */
  readonly name: string;
  /** Returns when it has nothing more to offer for now. */
  visit(visit: Visit): Promise<Outcome>;
  /** What went wrong at the last visit, the most useful last. */
  reasons(): readonly string[];
}

/** Why a fixed disk may hold a system. */
export interface Obstacle {
  /** Such as `sda has boot entries`. */
  readonly text: string;
  /** Whether the disk could not be read, so that it may have entries that nobody has seen. */
  readonly isUnread: boolean;
}

/** A volume whose config cannot go on until some encrypted ones are unlocked. */
export interface Need {
  readonly volume: string;
  readonly encrypted: readonly DeviceTest[];
}

/** What the scan has found of encrypted volumes. */
export interface Encryption {
  /** The ids of those that have been asked for in vain. They are asked for again after someone has had a shell. */
  readonly declined: Set<string>;
  locked(): readonly LockedVolume[];
  /** In boot order. With `last`, none that comes after that volume. */
  needs(last?: string): readonly Need[];
  /** Undefined if no step of the order can cover what is in it. */
  stepOf(volume: LockedVolume): DiskStep | undefined;
  /** Whether an array or a group of volumes lacks members, which may lie in those that are locked. */
  lacksMembers(): boolean;
  /** Resolves when a device has come or gone. A volume that is unlocked does not count. */
  deviceChanged(signal: AbortSignal): Promise<void>;
}

/** An EFI program in the menu. Only the firmware can start it, and only a person can choose it. */
export interface Program extends Omit<NamedProgram, "locate"> {
  /** Undefined if it is on a disk that we do not see. */
  readonly file?: BootFile;
  /** It has either the number of the firmware's option that starts it, or the reason why it cannot be started. */
  readonly option?: number;
  readonly unavailable?: string;
}

/** `for a row` is `for a needed disk`, but also ends when the programs have changed. */
export type Wait = "for a needed disk" | "for the order" | "for a row";

/** The disks. Unlike a server they stay within reach, so the plan also asks them what the machine holds. */
export interface DiskSource extends BootSource {
  /** All that has been found so far. It is the same object until that changes. */
  readonly menu: BootMenu;
  /** As of the last time that all the disks had been scanned. It is the same array until that changes. */
  readonly programs: readonly Program[];
  /** As of the last `survey`. The scan makes one before it takes in a removable disk. */
  readonly obstacle: Obstacle | undefined;
  /** For looking at files, as a config does. */
  readonly scan: Scan;
  readonly problems: readonly string[];
  readonly encryption: Encryption;
  /** The first step that covers a volume. Undefined if none does. */
  stepOf(volume: string): DiskStep | undefined;
  /** Whether there is still time for a device to appear that would come before this volume, which `step` covers. */
  mayBeOvertaken(step: DiskStep, volume?: string): boolean;
  /** Scans until there are more entries, and waits for disks to appear. False if no more are expected for now. */
  more(signal: AbortSignal, wait?: Wait): Promise<boolean>;
  /** Scans all the disks that are there now. False if a release has cut that short. */
  complete(signal: AbortSignal): Promise<boolean>;
  /** As `complete`, and then looks for an obstacle. */
  survey(signal: AbortSignal): Promise<void>;
  /** Resolves when a device has come, gone or recovered since the last scan. */
  changed(signal: AbortSignal): Promise<void>;
  /** The disks that are slow to answer just now, and those that were given up on. */
  stalled(): { readonly late: readonly string[]; readonly givenUp: readonly string[] };
  /** A line for each device, and for each volume that has no entries. */
  describe(): string[];
  /** Unmounts everything. The next scan starts afresh. `forgets` also drops what earlier scans have left. */
  release(options?: { readonly forgets?: boolean }): Promise<void>;
}
