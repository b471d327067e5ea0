/** GRUB's names for disks and partitions. The disk that holds the config is `hd0`, as it is after booting from it. */
import type { Scan, VolumeTest } from "../entry.ts";
import type { FileSource } from "../file-source.ts";

/** Gives the volume that the user says a device name means. `partition` counts from 1. */
export type DeviceMap = (name: string, partition: number | undefined) => Promise<FileSource | undefined>;

export interface DeviceRules {
  /** GRUB Legacy counts partitions from 0. */
  readonly firstPartition?: 0 | 1;
  readonly deviceMap?: DeviceMap;
  /** The config's own source is a server, which takes no number among the disks. */
  readonly isNetwork?: boolean;
}

function diskOf(source: FileSource): string {
  return source.volume?.disk ?? (source.whole ?? source).name;
}

/** Splits `(hd0,1)/boot/vmlinuz`. The device is undefined if none is named. */
export function splitDevice(name: string): { device: string | undefined; path: string } {
  const end = name.startsWith("(") ? name.indexOf(")") : -1;
  return end < 0 ? { device: undefined, path: name } : { device: name.slice(1, end), path: name.slice(end + 1) };
}

export class Devices {
  readonly home: FileSource;
  readonly homeName: string;
  readonly #scan: Scan;
  readonly #rules: DeviceRules;
  readonly #searches = new Map<string, string | undefined>();
  #named: Map<string, FileSource> | undefined;

  constructor(home: FileSource, scan: Scan, rules: DeviceRules = {}) {
    this.home = home;
    this.#scan = scan;
    this.#rules = rules;
    this.homeName = rules.isNetwork ? "pxe" : Devices.#name(home, diskOf(home).startsWith("sr") ? "cd0" : "hd0");
  }

  static #name({ volume }: FileSource, disk: string): string {
    if (volume?.partition === undefined) return disk;
    return `${disk},${volume.table === "gpt" ? "gpt" : "msdos"}${volume.partition}`;
  }

  /** Every volume by its name: the config's own first, then the rest of its disk. */
  async named(): Promise<ReadonlyMap<string, FileSource>> {
    if (this.#named) return this.#named;
    const { home } = this;
    const others = (await this.#scan.volumes.all()).filter(({ name }) => name !== (home.whole ?? home).name);
    const isNear = (source: FileSource): number => Number(diskOf(source) === diskOf(home));
    const disks = new Map<string, string>();
    const counts = { cd: 0, hd: 0 };
    this.#named = new Map();
    for (const source of [
      ...(this.#rules.isNetwork ? [] : [home]),
      ...others.toSorted((a, b) => isNear(b) - isNear(a)),
    ]) {
      const kind = diskOf(source).startsWith("sr") ? "cd" : "hd";
      const disk = disks.get(diskOf(source)) ?? `${kind}${counts[kind]++}`;
      disks.set(diskOf(source), disk);
      this.#named.set(Devices.#name(source, disk), source);
    }
    return this.#named;
  }

  /**
   * The volumes that a name may mean, likeliest first. The firmware's numbering of disks is not known, so after the
   * disk of that number comes the config's own.
   */
  async candidates(name: string): Promise<FileSource[]> {
    const [, kind, disk, number] = /^(hd|ahci|ata|usb|scsi|cd)(\d*)(?:,(?:msdos|gpt)?(\d+))?(?:,.*)?$/.exec(name) ?? [];
    const partition = number === undefined ? undefined : Number(number) + 1 - (this.#rules.firstPartition ?? 1);
    const mapped = await this.#rules.deviceMap?.(name, partition);
    if (mapped) return [mapped];
    if (name === this.homeName) return [this.home];
    if (!kind) return [];
    const named = await this.named();
    const disks = new Set([`${kind === "cd" ? kind : "hd"}${disk || 0}`, kind === "cd" ? "cd0" : "hd0"]);
    const suffixes = partition === undefined ? [""] : [`,gpt${partition}`, `,msdos${partition}`];
    const found = [...disks].flatMap((each) => suffixes.flatMap((suffix) => named.get(each + suffix) ?? []));
    if (found.length === 0) this.#scan.volumes.missed?.();
    return found;
  }

  /** The name of the first volume that passes. `key` identifies the test, which is made only once. */
  async search(key: string, test: VolumeTest): Promise<string | undefined> {
    if (!this.#searches.has(key)) this.#searches.set(key, await this.#search(test));
    return this.#searches.get(key);
  }

  async #search(test: VolumeTest): Promise<string | undefined> {
    if (await test(this.home)) return this.homeName;
    for (const [name, source] of await this.named()) if (source !== this.home && (await test(source))) return name;
    this.#scan.volumes.missed?.();
    return undefined;
  }
}
