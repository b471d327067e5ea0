/** What the stack knows of md, LVM and LUKS. Each is a `Kind`, which recognises members and says what they make. */
import type { ReadAt } from "../../../base/random-access.ts";
import type { TableRow } from "../../linux/device-mapper.ts";

/** A disk, a partition or an opened layer that holds part of something else. */
export interface Member<Metadata = unknown> {
  /** What messages call it, such as `sda2` or `md/boot`. */
  readonly name: string;
  /** In bytes. */
  readonly size: number;
  /** The kernel's names for the disks that it lies on. */
  readonly disks: readonly string[];
  readonly metadata: Metadata;
}

/** A block device that we have made. */
export interface Opened {
  /** `MAJOR:MINOR`, which is how a table names it. */
  readonly numbers: string;
  /** Runs a pure parser on its bytes, as `parseDevice` does. */
  parse<T>(parser: (read: ReadAt) => T): Promise<T>;
  /** Closes it early. Whatever is still open is closed with the stack. */
  close(): Promise<void>;
}

export interface MapRequest {
  /** Requests with the same `shared` text get one device, as the thin volumes of a pool must. */
  readonly shared?: string;
  /** Starts the device's UUID, from which `lsblk` takes its type: `LVM` or `CRYPT`. */
  readonly owner: string;
  readonly table: readonly TableRow[];
}

/** All that a kind may do to the machine. Nothing that it makes can write to a member. */
export interface Opener {
  /** A view of a member that refuses every write, even one from inside the kernel. Only this goes into a table. */
  view(member: Member): Promise<Opened>;
  /** Makes a read-only device. It loads the modules of the table's targets, and names one that is missing. */
  map(request: MapRequest): Promise<Opened>;
  /** Makes a read-only md array. */
  assemble(request: ArrayRequest): Promise<Opened>;
  /** Tells the person at the console of something that does not keep the layer from opening. */
  warn(message: string): void;
}

export interface ArrayRequest {
  /** Requests with the same `shared` text get one array, as the thin volumes of a pool on RAID must. */
  readonly shared?: string;
  /** `raid1` and so on. */
  readonly level: string;
  /** The array's files in sysfs, in the order in which they are written. */
  readonly settings: Readonly<Record<string, string | number>>;
  /** `offset` and `length` are in sectors of 512 bytes. */
  readonly devices: readonly {
    readonly view: Opened;
    readonly slot: number;
    readonly offset: number;
    readonly length: number;
  }[];
}

/** What an encrypted layer needs before it opens. */
export interface Cipher {
  /** As `blkid` gives it. */
  readonly uuid: string;
  /** The same for all volumes that have one key, such as clones. It is no secret. */
  readonly keyId: string;
  /** Throws if no passphrase could open it here, as when a cipher is missing or Argon2 wants too much memory. */
  check(opener: Opener): Promise<void>;
  /** The volume's key. Undefined if the passphrase is wrong. */
  keyFor(passphrase: Buffer, opener: Opener): Promise<Buffer | undefined>;
}

/** One device that members make: an array, a logical volume, or the inside of an encrypted volume. */
export interface Layer {
  /** The same at every scan, and different for any other layer, even a clone. */
  readonly id: string;
  /** Changes when newer metadata has been found, so that what was opened by the older is opened again. */
  readonly version: number | string;
  /** What messages call it: `md/boot`, `vg-root` or `luks-UUID`. */
  readonly name: string;
  /** Its other names: Linux's, such as `/dev/vg/root`, and GRUB's without the parentheses, such as `lvm/vg-root`. */
  readonly aliases: readonly string[];
  /** It is offered with the disks of these. */
  readonly members: readonly Member[];
  /** Says in words what is missing. Such a layer is opened only once the wait for late disks is over. */
  readonly lacks?: string;
  /** For an array: `raid1` and so on. */
  readonly level?: string;
  /** A member that shows the layer's content by itself, and is read if the layer cannot be opened. */
  readonly standIn?: Member;
  readonly cipher?: Cipher;
  /** Throws the reason if it cannot be opened. `key` is given if it has a cipher. */
  open(opener: Opener, key?: Buffer): Promise<Opened>;
}

export interface Kind<Metadata> {
  /** A pure function of a member's bytes, for `parseDevice`. Throws the reason if its metadata is damaged. */
  recognise(read: ReadAt, size: number): Metadata;
  /** What these members make, which come in the order of their disks. It makes no system call, and never throws. */
  layers(members: readonly Member<Metadata>[]): Layer[];
}
