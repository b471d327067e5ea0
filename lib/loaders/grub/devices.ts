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

const NUMBERED = /^crypto\d+$/;

function diskOf(source: FileSource): string {
  return source.volume?.disk ?? (source.whole ?? source).name;
}

/** Splits `(hd0,1)/boot/vmlinuz`. The device is undefined if none is named. */
export function splitDevice(name: string): { device: string | undefined; path: string } {
  const end = name.startsWith("(") ? name.indexOf(")") : -1;
  return end < 0 ? { device: undefined, path: name } : { device: name.slice(1, end), path: name.slice(end + 1) };
}

/** Reads a name such as `hd0,gpt2`. Undefined if it is no disk's. */
export function parseDiskName(name: string): { kind: string; disk: string; partition: number | undefined } | undefined {
  const [, kind, disk = "", number] =
    /^(hd|ahci|ata|usb|scsi|cd)(\d*)(?:,(?:msdos|gpt)?(\d+))?(?:,.*)?$/.exec(name) ?? [];
  return kind ? { kind, disk, partition: number === undefined ? undefined : Number(number) } : undefined;
}

/** The test for the name of an array, a logical volume or an encrypted volume. Undefined for any other name. */
export function layerTest(name: string): ((source: FileSource) => boolean) | undefined {
  if (!/^(md[/\d]|mduuid\/|lvm\/|lvmid\/|crypto)/.test(name)) return undefined;
  // The encrypted volumes are numbered as they are opened, so any of them may be meant.
  if (NUMBERED.test(name)) return ({ volume }) => volume?.aliases?.some((each) => each.startsWith("crypto")) ?? false;
  const plain = name.replace(/(?<=uuid\/)[^,]+/, (uuid) => uuid.replaceAll("-", "").toLowerCase());
  return ({ volume }) => volume?.aliases?.includes(plain) ?? false;
}

/** GRUB's name for a volume that is no disk's partition, such as `lvm/vg-boot`. */
function layerName({ volume }: FileSource): string | undefined {
  return volume?.layer?.showsOnDisk ? undefined : volume?.aliases?.find((alias) => !alias.startsWith("/"));
}

export class Devices {
  readonly home: FileSource;
  readonly homeName: string;
  /** Whether the config has named a volume that is not there, and that may yet appear. */
  hasMissed = false;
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

  static #name(source: FileSource, disk: string): string {
    const { volume } = source;
    const layer = layerName(source);
    if (layer || volume?.partition === undefined) return layer ?? disk;
    return `${disk},${volume.table === "gpt" ? "gpt" : "msdos"}${volume.partition}`;
  }

  /** Every volume by its name: the config's own first, then the rest of its disk. */
  async named(): Promise<ReadonlyMap<string, FileSource>> {
    if (this.#named) return this.#named;
    const { home } = this;
    const others = (await this.#scan.volumes.all()).filter(({ name }) => name !== (home.whole ?? home).name);
    const disksOf = (source: FileSource): readonly string[] => source.volume?.layer?.disks ?? [diskOf(source)];
    const isNear = (source: FileSource): number => Number(disksOf(source).some((disk) => disksOf(home).includes(disk)));
    const disks = new Map<string, string>();
    const counts = { cd: 0, hd: 0 };
    this.#named = new Map();
    for (const source of [
      ...(this.#rules.isNetwork ? [] : [home]),
      ...others.toSorted((a, b) => isNear(b) - isNear(a)),
    ]) {
      const own = diskOf(isNear(source) ? home : source);
      const kind = own.startsWith("sr") ? "cd" : "hd";
      const disk = disks.get(own) ?? `${kind}${counts[kind]++}`;
      disks.set(own, disk);
      // Two groups of volumes may have one name, and so may a clone and its original.
      let name = Devices.#name(source, disk);
      while (this.#named.has(name)) name += "~";
      this.#named.set(name, source);
    }
    return this.#named;
  }

  /**
   * The volumes that a name may mean, likeliest first. The firmware's numbering of disks is not known, so after the
   * disk of that number comes the config's own.
   */
  async candidates(name: string): Promise<FileSource[]> {
    const { kind, disk, partition: number } = parseDiskName(name) ?? {};
    const partition = number === undefined ? undefined : number + 1 - (this.#rules.firstPartition ?? 1);
    const mapped = await this.#rules.deviceMap?.(name, partition);
    if (mapped) return [mapped];
    if (name === this.homeName) return [this.home];
    const isLayer = layerTest(name);
    if (!kind && !isLayer && !name.endsWith("~")) return [];
    const named = await this.named();
    const exact = named.get(name);
    if (!kind && exact) return [exact];
    // Of two volumes with one name, the second is another system, and never fills in for the first.
    if (!kind)
      return this.#orMissed(
        [...named.values()].filter((each) => isLayer?.(each)).slice(0, NUMBERED.test(name) ? undefined : 1),
      );
    const disks = new Set([`${kind === "cd" ? kind : "hd"}${disk || 0}`, kind === "cd" ? "cd0" : "hd0"]);
    const suffixes = partition === undefined ? [""] : [`,gpt${partition}`, `,msdos${partition}`];
    return this.#orMissed([...disks].flatMap((each) => suffixes.flatMap((suffix) => named.get(each + suffix) ?? [])));
  }

  #orMissed(found: FileSource[]): FileSource[] {
    if (found.length === 0) this.#miss();
    return found;
  }

  #miss(): void {
    this.hasMissed = this.#scan.volumes.missed !== undefined;
    this.#scan.volumes.missed?.();
  }

  /** The name of the first volume that passes. `key` identifies the test, which is made only once. */
  async search(key: string, test: VolumeTest): Promise<string | undefined> {
    if (!this.#searches.has(key)) this.#searches.set(key, await this.#search(test));
    return this.#searches.get(key);
  }

  async #search(test: VolumeTest): Promise<string | undefined> {
    if (await test(this.home)) return this.homeName;
    for (const [name, source] of await this.named()) if (source !== this.home && (await test(source))) return name;
    this.#miss();
    return undefined;
  }
}
