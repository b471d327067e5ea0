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

type Named = [name: string, source: FileSource];

const NUMBERED = /^crypto\d+$/;

function diskOf(source: FileSource): string {
  return source.volume?.disk ?? (source.whole ?? source).name;
}

function disksOf(source: FileSource): readonly string[] {
  return source.volume?.layer?.disks ?? [diskOf(source)];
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
  /** The volumes that have been looked at so far. */
  readonly #named = new Map<string, FileSource>();
  /** GRUB's names for the disks, by the kernel's. */
  readonly #disks = new Map<string, string>();
  readonly #counts = { cd: 0, hd: 0 };
  #plain: Named[] | undefined;
  #nearStacked: Named[] | undefined;
  #stacked: Named[] | undefined;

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

  #isNear(source: FileSource): boolean {
    return disksOf(source).some((disk) => disksOf(this.home).includes(disk));
  }

  /** Gives names to the volumes that have none yet, and returns those of all these. The config's own disk comes first. */
  #add(sources: readonly FileSource[]): Named[] {
    const { home } = this;
    const others = sources.filter(({ name }) => name !== (home.whole ?? home).name);
    const ordered = others.toSorted((a, b) => Number(this.#isNear(b)) - Number(this.#isNear(a)));
    return [...(this.#rules.isNetwork ? [] : [home]), ...ordered].map((source) => {
      const own = diskOf(this.#isNear(source) ? home : source);
      const kind = own.startsWith("sr") ? "cd" : "hd";
      const disk = this.#disks.get(own) ?? `${kind}${this.#counts[kind]++}`;
      this.#disks.set(own, disk);
      // Two groups of volumes may have one name, and so may a clone and its original.
      let name = Devices.#name(source, disk);
      while ((this.#named.get(name) ?? source) !== source) name += "~";
      this.#named.set(name, source);
      return [name, source];
    });
  }

  /**
   * The volumes and their names, in the order in which a search tries them: the config's own disk first, and on each
   * side of that the plain volumes first, so that nothing is opened for a config that does not need it.
   */
  async *#inTurn(): AsyncGenerator<Named> {
    const { volumes } = this.#scan;
    const own = disksOf(this.home);
    this.#plain ??= this.#add(await volumes.all());
    yield* this.#plain.filter(([, source]) => this.#isNear(source));
    this.#nearStacked ??= this.#add((await volumes.stacked?.(({ disk }) => own.includes(disk))) ?? []);
    yield* this.#nearStacked;
    yield* this.#plain.filter(([, source]) => !this.#isNear(source));
    this.#stacked ??= this.#add((await volumes.stacked?.()) ?? []);
    yield* this.#stacked;
  }

  /** Every volume by its name. */
  async named(): Promise<ReadonlyMap<string, FileSource>> {
    if (!this.#stacked) for await (const _ of this.#inTurn());
    return this.#named;
  }

  /** A volume that a search has found. */
  found(name: string): FileSource | undefined {
    return this.#named.get(name);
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
    if (!kind || name.endsWith("~")) return this.#layersNamed(name);
    const disks = new Set([`${kind === "cd" ? kind : "hd"}${disk || 0}`, kind === "cd" ? "cd0" : "hd0"]);
    const suffixes = partition === undefined ? [""] : [`,gpt${partition}`, `,msdos${partition}`];
    const present = (): FileSource[] =>
      [...disks].flatMap((each) => suffixes.flatMap((suffix) => this.#named.get(each + suffix) ?? []));
    this.#plain ??= this.#add(await this.#scan.volumes.all());
    // The partition may be half of a mirror.
    if (present().length === 0) await this.named();
    return this.#orMissed(present());
  }

  /** Of two volumes with one name, the second is another system, and never fills in for the first. */
  async #layersNamed(name: string): Promise<FileSource[]> {
    const [exact, isIt] = [this.#named.get(name), layerTest(name)];
    if (exact || !isIt) return exact ? [exact] : [];
    if (NUMBERED.test(name)) return this.#orMissed([...(await this.named()).values()].filter(isIt));
    for await (const [, source] of this.#inTurn()) if (isIt(source)) return [source];
    return this.#orMissed([]);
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
    for await (const [name, source] of this.#inTurn()) if (source !== this.home && (await test(source))) return name;
    this.#miss();
    return undefined;
  }
}
