import type { BootProtocol } from "../kexec/request.ts";
import type { Keymap } from "../keymaps/keymap.ts";
import type { DeviceNames } from "../storage/spec.ts";
import type { BootFile, FileChange, FileSource, VolumeInfo } from "./file-source.ts";
import type { Lock } from "./locks.ts";

/** Picks the devices that a config means. */
export type DeviceTest = (names: DeviceNames) => boolean;

interface Titled {
  readonly title: string;
  /** What the config calls it: a syslinux label, a GRUB id, a Boot Loader Specification file name. */
  readonly id?: string;
  /** The titles of the submenus that it lies in, outermost first. */
  readonly submenus?: readonly string[];
  /** The file, and perhaps the line, that defines it. */
  readonly origin?: string;
  /** @internal All of these must be opened before it boots. */
  readonly locks?: readonly Lock[];
}

/** A write that the real loader would make on booting an entry. */
export type EntryChange = FileChange & {
  readonly source: FileSource;
  /** Whether it takes back a request for one boot. */
  readonly clearsOneShot?: boolean;
  /** For a boot counter that the next system can find: its new path, as `LoaderBootCountPath` gives it. */
  readonly countPath?: string;
};

/** What systemd-boot would put in the firmware's variables on booting an entry. */
export interface SystemdBootEntry {
  readonly id: string;
  /** `LoaderEntryOneShot` names it. */
  readonly isOneShot: boolean;
  /** The value of `LoaderEntryOneShot`, if that names nothing in the entry's menu. */
  readonly missedOneShot: string | undefined;
  /** The default is `@saved`. */
  readonly savesChoice: boolean;
  /** The UUID of the EFI system partition. Finding it may wait for other disks, so that is left until the boot. */
  systemPartition(): Promise<string | undefined>;
}

/** A multiboot or ESXi module. */
export interface BootModule {
  readonly file: BootFile;
  /** Without the file's name. */
  readonly cmdline: string;
  /** The file's name as the config wrote it, where the loader puts that in front of the module's string. */
  readonly name?: string;
  /** Not to be unpacked. */
  readonly raw?: boolean;
}

/** A section of an add-on. */
export interface FilePart {
  readonly file: BootFile;
  readonly offset: number;
  readonly size: number;
}

/** A credential or an extension image, which the initrd finds in a directory under `/.extra`. */
export interface ExtraFile {
  readonly file: BootFile;
  readonly size: number;
  readonly directory: string;
}

/** What a unified kernel image starts with, besides its own sections. Each list is in the order of loading. */
export interface UnifiedParts {
  readonly profile: number;
  /** It is one of our own images, which are never offered. */
  readonly isOwn?: boolean;
  /** The profile's command line and the add-ons', for when the entry's own has been emptied. */
  readonly cmdline?: string;
  readonly microcode?: readonly FilePart[];
  readonly extraFiles?: readonly ExtraFile[];
  readonly initrds?: readonly FilePart[];
  readonly deviceTree?: FilePart;
}

/** One thing that can be booted. Every loader yields these. */
export interface BootEntry extends Titled {
  readonly kernel: BootFile;
  readonly initrds: readonly BootFile[];
  /** Without the kernel's name. */
  readonly cmdline: string;
  readonly modules: readonly BootModule[];
  /** Without this, the kernel's content decides. */
  readonly protocol?: BootProtocol;
  /**
   * The kernel's name as the config wrote it, where the loader puts that in front of a multiboot kernel's string: GRUB
   * Legacy, mboot.c32, kexec-loader and ESXi do, and GRUB 2 does not. Linux never gets it.
   */
  readonly kernelName?: string;
  readonly deviceTree?: BootFile;
  /** A directory of device trees, from which the one for this board is taken. */
  readonly deviceTreeDirectory?: BootFile;
  readonly resetVga?: boolean;
  /** @internal Set if the kernel is a unified image. The add-ons' arguments are already part of `cmdline`. */
  readonly unified?: UnifiedParts;
  /** @internal */
  readonly changes?: readonly EntryChange[];
  /** @internal Set only in a scan that has the firmware's variables. */
  readonly systemdBoot?: SystemdBootEntry;
  /** @internal The encrypted volumes that must be unlocked before its files can be read. */
  readonly encrypted?: readonly DeviceTest[];
}

/** An entry that leaves this loader for the next boot device, as `LOCALBOOT` does. Only network menus have these. */
export interface LocalBootEntry extends Titled {
  readonly localBoot: true;
}

export type MenuEntry = BootEntry | LocalBootEntry;

/** An entry that is not offered, because it starts no kernel. It matters only if the config would have booted it. */
export interface DroppedEntry extends Titled {
  readonly why: string;
  /** Whether it was meant to start a kernel. An entry for the firmware's setup is no fault. */
  readonly isFault: boolean;
  /** The command line that it would have had, as far as that is known. */
  readonly cmdline?: string;
}

/** An EFI program that a config names. It is no entry, because only the firmware can start it. */
export interface NamedProgram extends Titled {
  /** Finding the file may mount another volume, so that is left until the program is to be shown. */
  locate(): Promise<BootFile>;
  /** What the config passes to it. */
  readonly options: string;
  /** The configs whose loader would start it although they lock the console. */
  readonly configs: readonly string[];
}

export type AnyEntry = MenuEntry | DroppedEntry;

/** What a loader would offer. Indexes are into `entries`. */
export interface BootMenu<E extends MenuEntry = BootEntry> {
  readonly entries: readonly E[];
  /** The entry that boots if the user just presses Enter. */
  readonly default: number;
  /** The entry that boots when the countdown ends, if that is another. */
  readonly onTimeout?: number;
  /** What to try first if that fails. */
  readonly fallbacks?: readonly number[];
  /** In seconds: 0 boots at once and Infinity waits. Undefined if the config does not say. */
  readonly timeout?: number;
  /** @internal Menus with a rank on one disk are put in its order, lowest first: ESXi's banks. */
  readonly rank?: readonly number[];
  /** @internal What the config would boot when the countdown ends, if that is not among `entries`. */
  readonly dropped?: DroppedEntry;
  /** @internal Says that the default was asked for once only, and what the config boots otherwise. */
  readonly afterOneShot?: AnyEntry;
  /** @internal The path of the config on its volume, where the menu comes from one file. */
  readonly path?: string;
  /** @internal `bootctl` has chosen one of its entries, so it comes before the other configs on its volume. */
  readonly isAskedFor?: boolean;
  /** @internal The encrypted volumes without which the config could not go on. */
  readonly needs?: readonly DeviceTest[];
  /** @internal For a menu that joins those of several configs: each of them, in order, and the name of its volume. */
  readonly configs?: readonly { readonly volume: string; readonly menu: BootMenu }[];
}

/**
 * - `done`: a dry run ended, or the user left the menu.
 * - `local`: the next boot device is to be tried.
 * - `refused`: nothing booted, and nothing else from the same place may be tried.
 */
export type Outcome = "done" | "local" | "failed" | "refused";

export function isDropped(entry: AnyEntry): entry is DroppedEntry {
  return "why" in entry;
}

export function isKernelEntry(entry: AnyEntry): entry is BootEntry {
  return "kernel" in entry;
}

/** Tells the user of a file or a line that could not be used. The scan goes on. */
export type Report = (message: string) => void;

export type VolumeTest = (source: FileSource) => boolean | Promise<boolean>;

/** The machine's other volumes, for configs that name them. */
export interface Volumes {
  /** The plain ones that are there now, in the kernel's order. */
  all(): Promise<readonly FileSource[]>;
  /**
   * Those in RAID, LVM and LUKS, on the members that `isMeant` picks. Opening them takes time, and a degraded array is
   * waited for, so look among the plain ones first.
   */
  stacked?(isMeant?: (member: Pick<VolumeInfo, "disk" | "partType">) => boolean): Promise<readonly FileSource[]>;
  /** Waits, for a bounded time, for a volume that passes the test. */
  waitFor(test: VolumeTest): Promise<FileSource | undefined>;
  /** Says that a config named a volume that is not there, so that it is read again when a device appears. */
  missed?(): void;
  /** Has a volume mounted as this type, whatever its superblock says. */
  forceType?(source: FileSource, type: string): void;
  /** The file system in an image file. */
  openImage?(file: BootFile): Promise<FileSource>;
  /** Loads the modules and the archives of modules among these files. */
  loadKernelModules?(files: readonly BootFile[], options: ReadonlyMap<string, string>): Promise<void>;
  /** Changes the layout of the keyboard. */
  loadKeymap?(keymap: Keymap): Promise<void>;
  /** Our own root file system. */
  readonly initramfs?: FileSource;
}

export async function everyVolume(volumes: Volumes): Promise<FileSource[]> {
  return [...(await volumes.all()), ...((await volumes.stacked?.()) ?? [])];
}

/** All that a loader may use besides its source. */
export interface Scan {
  readonly report: Report;
  /** Says which files were read, and why an entry was dropped. */
  readonly explain: Report;
  readonly signal?: AbortSignal;
  readonly volumes: Volumes;
  readonly arch: string;
  readonly isEfi: boolean;
  readonly isSecureBoot?: boolean;
  /** The firmware's table of SMBIOS structures; undefined if it cannot be read. */
  smbiosTable?(): Buffer | undefined;
  /** The text of one of systemd-boot's EFI variables. A scan of directories, or under a BIOS, leaves this out. */
  loaderVariable?(name: string): Promise<string | undefined>;
  /** Our kernel's command line. */
  readonly kernelArguments: string;
  /** Is told that a config guards editing and the shell. It counts even if that config has no entry that boots. */
  lockConsole?(lock: Lock): void;
  /** Is told of each EFI program that a config offers. */
  offerProgram?(program: NamedProgram): void;
}

/** A scan on a machine with no other volumes, unless `settings` says otherwise. */
export function plainScan(report: Report, settings: Partial<Scan> = {}): Scan {
  return {
    report,
    explain() {},
    volumes: { all: async () => [], waitFor: async () => undefined },
    arch: process.arch,
    isEfi: process.arch !== "x64",
    kernelArguments: "",
    ...settings,
  };
}

/** Finds its configs on a source and reads them. It makes no system calls of its own. */
export type Loader = (source: FileSource, scan: Scan) => Promise<BootMenu[]>;
