/** What a running GRUB script can see and change. */
import { Failure } from "../../../base/failure.ts";
import type { BootEntry, DeviceTest, DroppedEntry, MenuEntry, Scan, VolumeTest } from "../entry.ts";
import type { BootFile, FileSource } from "../file-source.ts";
import type { Account, Lock } from "../locks.ts";
import type { Choices } from "../menus.ts";
import type { UnusableLine } from "../unusable-lines.ts";
import type { Devices } from "./devices.ts";
import type { Script } from "./parser.ts";

/** A step is a command or a word; looking at a file counts as `FILE_STEPS`. A usual entry takes about a hundred. */
const MAX_STEPS = 200_000;
const MAX_TOTAL_STEPS = 800_000;
export const FILE_STEPS = 10;
const CHARACTERS_A_STEP = 64;
const MAX_DEPTH = 64;

/** A map that can be changed without changing the one that it was made from, and costs nothing to make. */
class Layer<T> {
  readonly #own = new Map<string, T | undefined>();
  readonly #below: Layer<T> | undefined;

  constructor(below?: Layer<T>) {
    this.#below = below;
  }

  get(name: string): T | undefined {
    return this.#own.has(name) ? this.#own.get(name) : this.#below?.get(name);
  }

  set(name: string, value: T | undefined): void {
    this.#own.set(name, value);
  }

  pairs(): [string, T][] {
    const all = new Map<string, T | undefined>();
    for (let layer: Layer<T> | undefined = this; layer; layer = layer.#below) {
      for (const [name, value] of layer.#own) if (!all.has(name)) all.set(name, value);
    }
    return [...all].filter((pair): pair is [string, T] => pair[1] !== undefined);
  }
}

/** What one config shares with all its entries and with the files that it reads. */
export interface Session {
  readonly scan: Scan;
  readonly devices: Devices;
  /** Whether the config came from a boot server. */
  readonly isNetwork: boolean;
  readonly scripts: Map<string, Script | undefined>;
  /** The environment blocks as they are on the disk, in the order in which they were first read. */
  readonly blocks: Map<string, SavedBlock | undefined>;
  /** The menus that `configfile` has opened, with the variables that each was given. */
  readonly opened: Set<string>;
  /** The encrypted volumes that had been named wherever a config file was missing. */
  readonly lacked: Set<DeviceTest>;
  /** Those of them without which the config cannot go on. */
  readonly needed: Set<DeviceTest>;
  readonly execute: (script: Script, state: State) => Promise<number>;
  steps: number;
}

/** A `menuentry` or `submenu`. One without a body only holds a number. */
export interface Item {
  readonly title: string;
  readonly id: string;
  readonly origin: string;
  readonly isSubmenu?: boolean;
  readonly parameters?: readonly string[];
  /** Who may choose it besides the superusers. Undefined if anyone may. */
  readonly users?: string;
  readonly body?: (state: State) => Promise<unknown>;
}

/** All that lies behind an item or a file. */
export interface Menu extends Choices {
  readonly entries: readonly MenuEntry[];
  /** The environment blocks as they stand at this menu, at each one on the way to its default, and at the boot. */
  readonly saved?: readonly (readonly [name: string, block: SavedBlock][])[];
  readonly children: readonly { readonly item: Item; readonly menu: Menu }[];
}

export type LoadedKernel = Omit<BootEntry, "title">;

/** The variables in one environment block. */
export interface SavedBlock {
  readonly file: BootFile;
  readonly values: ReadonlyMap<string, string>;
}

/** A search for the root that failed. Its device may yet appear. */
export interface MissingRoot {
  readonly name: string;
  readonly test: VolumeTest;
}

/** The state of one file's top level, or of one entry. Nothing in it reaches the entry's neighbours. */
export class State {
  readonly session: Session;
  readonly variables: Layer<string>;
  readonly exported: Layer<true>;
  readonly functions: Layer<Script>;
  readonly loops: Layer<FileSource>;
  /** SUSE's `btrfs-mount-subvol`: subvolumes by mount point. */
  readonly mounts: Layer<FileSource>;
  /** The blocks that `save_env` has changed. */
  readonly saved: Layer<SavedBlock>;
  readonly accounts: Layer<Account>;
  /** The locks of the items that led here. */
  locks: readonly Lock[];
  /** The files being run, outermost first. */
  files: readonly string[];
  /** The titles and the ids of the items that led here. */
  submenus: readonly string[];
  chosen: readonly string[];
  missingRoot: MissingRoot | undefined;
  /** The encrypted volumes that `cryptomount` has named. Nobody is asked for one before a file of it is needed. */
  encrypted: readonly DeviceTest[];
  /** Whether a file that is to be booted may lie in one of those. */
  needsEncrypted = false;
  parameters: readonly string[] = [];
  status = 0;
  loopDepth = 0;
  callDepth = 0;
  /** The statement being run, for messages. */
  where: string;
  readonly items: Item[] = [];
  /** The menus that running this went into. The first is the one that the user sees. */
  readonly entered: Menu[] = [];
  kernel: LoadedKernel | undefined;
  deviceTree: BootFile | undefined;
  leavesLoader = false;
  /** The EFI program that `chainloader` has named, with its device, and its arguments. */
  program: { readonly name: string; readonly options: string } | undefined;
  /** Whether a config from the network has asked for something on the machine's own disks. */
  hasTurnedToDisks = false;
  /** Why there may be no kernel. */
  obstacle: Pick<DroppedEntry, "why" | "isFault"> | undefined;
  /** The first line that was to load a file and could not. The entry must not boot without that file. */
  unusableLine: UnusableLine | undefined;
  #steps = 0;
  #depth: number;

  /** A submenu or a `configfile` is a new context, and sees only the variables that were exported. */
  constructor(session: Session, parent?: State, isNewContext = false) {
    this.session = session;
    this.variables = new Layer(isNewContext ? undefined : parent?.variables);
    this.exported = new Layer(parent?.exported);
    this.functions = new Layer(parent?.functions);
    this.loops = new Layer(parent?.loops);
    this.mounts = new Layer(parent?.mounts);
    this.saved = new Layer(parent?.saved);
    this.accounts = new Layer(parent?.accounts);
    this.locks = parent?.locks ?? [];
    this.files = parent?.files ?? [];
    this.submenus = parent?.submenus ?? [];
    this.chosen = parent?.chosen ?? [];
    this.missingRoot = parent?.missingRoot;
    this.encrypted = parent?.encrypted ?? [];
    this.deviceTree = parent?.deviceTree;
    this.where = parent?.where ?? "";
    this.#depth = parent ? parent.#depth + 1 : 0;
    if (parent && isNewContext) {
      const names = parent.exported.pairs();
      this.spend(names.length);
      for (const [name] of names) this.variables.set(name, parent.variables.get(name));
    }
  }

  /** The value of a variable; empty if it is unset. */
  get(name: string): string {
    return this.variables.get(name) ?? "";
  }

  set(name: string, value: string | undefined): void {
    if (name === "root") this.missingRoot = undefined;
    this.variables.set(name, name === "root" ? value?.replace(/^\((.*)\)$/s, "$1") : value);
  }

  get isExhausted(): boolean {
    return this.session.steps > MAX_TOTAL_STEPS;
  }

  spend(steps: number, characters = 0): void {
    const cost = steps + characters / CHARACTERS_A_STEP;
    this.#steps += cost;
    this.session.steps += cost;
    if (this.#steps <= MAX_STEPS && !this.isExhausted) return;
    const limit = this.isExhausted ? MAX_TOTAL_STEPS : MAX_STEPS;
    throw new Failure("LIMIT", `${this.where}: the script goes over the limit of ${limit} steps`);
  }

  /** Runs a function, a file or an entry, one level deeper. */
  async descend<T>(run: () => Promise<T>): Promise<T> {
    try {
      if (++this.#depth <= MAX_DEPTH) return await run();
      throw new Failure("LIMIT", `${this.where}: functions, files and menus go over the limit of ${MAX_DEPTH} levels`);
    } finally {
      this.#depth--;
    }
  }

  report(message: string): void {
    this.session.scan.report(`${this.where}: ${message}`);
  }
}

/** Ends loops, a function, or the whole entry or file. Thrown, but no error. */
export class Jump {
  readonly kind: "break" | "continue" | "return" | "stop";
  /** How many loops, or the status to return. */
  count: number;

  constructor(kind: Jump["kind"], count = 0) {
    this.kind = kind;
    this.count = count;
  }
}

/** True is success. A number is the status itself. */
export type Command = (args: readonly string[], state: State, block?: Script) => Promise<boolean | number> | boolean;
export type Commands = Readonly<Record<string, Command>>;
