/** The plan's state as its clients see it, and the choices that they can send it. */
import type { Notifier } from "../../../base/notifier.ts";
import type { AnyEntry, MenuEntry } from "../../loaders/entry.ts";
import type { Terminal } from "../consoles/terminal.ts";
import type { BootSettings } from "../options.ts";
import type { Countdown } from "./countdown.ts";
import type { DiskSource, Program } from "./source.ts";

/** A client asks for any passwords before it sends a choice. `edited` is a command line that was typed. */
export type Choice =
  | { readonly kind: "boot"; readonly entry: MenuEntry; readonly edited?: string }
  | { readonly kind: "program"; readonly program: Program }
  | { readonly kind: "network" | "unlock" | "leave" };

export interface MenuView {
  readonly entries: readonly MenuEntry[];
  /** Their rows come last. */
  readonly programs: readonly Program[];
  /** The entry that is selected at first. There is none where Enter alone must not boot anything. */
  readonly preferred: MenuEntry | undefined;
  /** What boots when the countdown ends. */
  readonly next: AnyEntry | undefined;
  /** Why some entries, or the network, do not boot unattended. */
  readonly held: readonly string[];
}

/** One menu. It stays the same object when it comes back after a choice has failed. */
export interface OpenMenu {
  readonly settings: BootSettings;
  readonly disks: Pick<DiskSource, "scan" | "problems" | "describe"> | undefined;
  readonly offersNetwork: boolean;
  /** Whether there are encrypted volumes that are still locked. */
  readonly offersUnlock: boolean;
  /** Notified when `view` gives something else. */
  readonly changes: Notifier;
  view(): MenuView;
  /** Reads every disk that is there. A config may lock the shell, so a quick key must not get ahead of the scan. */
  complete(): Promise<void>;
  rescan(): Promise<void>;
}

export interface MenuScene {
  readonly kind: "menu";
  readonly menu: OpenMenu;
  readonly countdown: Countdown;
  /** Why the last choice did not boot. */
  readonly failure: string | undefined;
  choose(choice: Choice): void;
}

export type Scene =
  | MenuScene
  /** The consoles are someone else's. */
  | { readonly kind: "away" }
  | { readonly kind: "working"; interrupt?(): void }
  | { readonly kind: "question"; ask(terminal: Terminal): Promise<void> }
  /** Nothing has booted, and a person may have a shell. */
  | { readonly kind: "prompt"; bootAgain(): void };

/** A console, or any other place where a person can follow the boot. */
export interface Client {
  /** Whether it can show a menu and take an answer. */
  readonly isInteractive: boolean;
  /** Never rejects. A `message` is whole lines, and `output` is what a script or a dry run prints. */
  write(text: string, kind: "message" | "output"): Promise<void>;
  /** Shows a scene until `signal` is aborted. A shell that someone is using outlasts its scene. */
  show(scene: Scene, signal: AbortSignal): Promise<void>;
}
