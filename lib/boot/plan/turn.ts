/** What a session needs of the plan that it is part of. */
import type { BootEntry, Outcome } from "../../loaders/entry.ts";
import type { BootSettings } from "../options.ts";
import type { DiskStep } from "./order.ts";
import type { Reasons } from "./reasons.ts";
import type { Program, Visit } from "./source.ts";
import type { Stage } from "./stage.ts";

/** What decides whether an entry may start. */
export interface Guard {
  /** A person has chosen it. */
  readonly isChosen?: boolean;
  /** Is asked when the kernel is loaded and nothing has been written yet. It throws if the entry may no longer boot. */
  confirm?(): Promise<void>;
}

export interface Start extends Guard {
  readonly signal: AbortSignal;
  /** A command line that the user typed, which the flags then leave alone. */
  readonly edited?: string;
  /** The entry was asked for one boot only, and may start only once that request is cleared. */
  readonly isOneShot?: boolean;
}

/** One source's turn. */
export interface Turn {
  /** The source's name, for messages. */
  readonly name: string;
  readonly stage: Stage;
  readonly settings: BootSettings;
  readonly signal: AbortSignal;
  readonly reasons: Reasons;
  /** Whether the disks of this step have their turn now. */
  includes(step: DiskStep): boolean;
  /** Whether the disks have another turn to come, at which their menu can be shown. */
  readonly isFollowedByDisks: boolean;
  /** The network, if it comes later in the order. A person may choose it from the menu. */
  readonly network?: { readonly yields: boolean; boot(): Promise<Outcome> };
  /** Throws if the entry fails, and returns only after a dry run. */
  start(entry: BootEntry, start: Start): Promise<void>;
  /** For a program that a person has chosen. Throws if it cannot be started, and returns only after a dry run. */
  startProgram(program: Program): Promise<void>;
  /** For an entry that is a script. Whatever that starts is under the entry's guard. */
  visitUnder(guard: Guard): Visit;
}
