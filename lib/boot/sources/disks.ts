/** Where discovery's volumes come from: the machine's disks, or directories that stand for them. */
import type { BootFile, FileSource } from "../../loaders/file-source.ts";
import type { DeviceNames } from "../../storage/spec.ts";
import type { Changing } from "../../storage/wait.ts";

export interface Disk {
  readonly names: DeviceNames;
  readonly isRemovable: boolean;
  /** Those that are worth mounting, once the disk has been probed. Never rejects. */
  readonly volumes: Promise<readonly FileSource[]>;
  /** `late` while it is slow to answer, and `given up` once that has lasted too long. */
  readonly state: "answering" | "late" | "given up";
  /** Why it may hold a system that its volumes do not show, such as `sda2 holds crypto_LUKS, which is not opened`. */
  secret(): Promise<string | undefined>;
}

/** `list` starts to probe the disks, which it gives in the order of their names. */
export interface Disks extends Changing<readonly Disk[]> {
  /** Whether more may appear. */
  readonly isLive: boolean;
  /** Resolves when a device has come, gone or recovered since the last `list`. It reads no disk. */
  changed(signal: AbortSignal): Promise<void>;
  /** Looks for disks that the kernel has not announced, as it does not while one hangs in its partition scan. */
  refresh?(): void;
  /** Why there may be fixed disks that `list` lacks, such as `the driver mpt3sas is still starting`. */
  unseen?(): readonly string[];
  /** A line for each device. */
  describe(): string[];
  forceType?(source: FileSource, type: string): void;
  openImage?(file: BootFile): Promise<FileSource>;
  /** Unmounts everything, and forgets what was found. */
  release(): Promise<void>;
}
