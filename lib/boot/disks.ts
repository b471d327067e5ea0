/** The machine's disks, as they come and go. All are probed side by side, and none is mounted before it is needed. */
import { existsSync } from "node:fs";
import { describeError, errorCode, Failure } from "../../base/failure.ts";
import type { Report } from "../loaders/entry.ts";
import { type BootFile, describeFile, type FileSource } from "../loaders/file-source.ts";
import { type BlockDevice, blockDevice, blockDeviceNames } from "../storage/devices.ts";
import { type Probe, probeDevice } from "../storage/probe.ts";
import { Volume } from "../storage/volume.ts";
import { humanSize } from "../text/size.ts";

/** Memory, images that are ours, and the parts of an eMMC that hold no file system. */
const IGNORED = /^(ram|zram|loop)\d|^mmcblk\d+(rpmb|boot)/;

/** Where volumes come from. */
export interface Disks {
  /** The volumes of each disk, in order. The array is the same one for as long as no device has come or gone. */
  list(): readonly Promise<readonly FileSource[]>[];
  /** Whether more may appear. */
  readonly isLive: boolean;
  /** A line for each device. */
  describe(): string[];
  forceType?(source: FileSource, type: string): void;
  openImage?(file: BootFile): Promise<FileSource>;
  /** Unmounts everything, and forgets what was found. */
  release(): void;
}

interface Slot {
  readonly device: BlockDevice;
  probe?: Promise<Probe | undefined>;
  volume?: Volume;
  summary?: string;
}

export class MachineDisks implements Disks {
  readonly isLive: boolean;
  readonly #only: ReadonlySet<string> | undefined;
  readonly #report: Report;
  readonly #explain: Report;
  #slots = new Map<string, Slot>();
  #disks: Promise<FileSource[]>[] = [];
  readonly #images = new Map<string, Volume>();

  /** `only` names the disks or partitions to look at. */
  constructor({ report, explain }: { report: Report; explain: Report }, only?: readonly string[]) {
    this.#report = report;
    this.#explain = explain;
    this.#only = only && new Set(only);
    this.isLive = !only;
  }

  #newSlot(name: string): Slot | undefined {
    if (IGNORED.test(name) && !this.#only) return undefined;
    const device = blockDevice(name);
    if (!device || !existsSync(device.path)) return undefined;
    return !this.#only || this.#only.has(name) || this.#only.has(device.disk) ? { device } : undefined;
  }

  list(): readonly Promise<readonly FileSource[]>[] {
    const before = this.#slots;
    const slots = blockDeviceNames().flatMap((name) => before.get(name) ?? this.#newSlot(name) ?? []);
    if (slots.length === before.size && slots.every(({ device }) => before.has(device.name))) return this.#disks;
    this.#slots = new Map(slots.map((slot) => [slot.device.name, slot]));
    for (const [name, { volume }] of before) if (!this.#slots.has(name)) volume?.release();
    this.#disks = [...Map.groupBy(slots, ({ device }) => device.disk).values()].map((disk) => this.#volumesOf(disk));
    return this.#disks;
  }

  #probe(slot: Slot, disk: Probe | undefined): Promise<Probe | undefined> {
    const { name } = slot.device;
    const takeAsNew = (): void => void (this.#slots.get(name) === slot && this.#slots.delete(name));
    slot.probe ??= probeDevice(slot.device, disk?.table, takeAsNew).then(
      (probe) => {
        const { type = probe.table?.type, label, uuid } = probe.info;
        slot.summary = [type, label && `LABEL=${label}`, uuid && `UUID=${uuid}`].filter(Boolean).join("  ");
        if (probe.useless) this.#explain(`${name}: ${probe.useless}`);
        return probe;
      },
      (error: unknown) => {
        slot.summary = describeError(error);
        (errorCode(error) === "ENOMEDIUM" ? this.#explain : this.#report)(`${name}: cannot read it: ${slot.summary}`);
        return undefined;
      },
    );
    return slot.probe;
  }

  /** One device at a time, so that a disk that hangs costs one thread and one wait. */
  async #volumesOf(slots: readonly Slot[]): Promise<FileSource[]> {
    const whole = slots.find(({ device }) => !device.partition);
    const partitions = slots.filter((slot) => slot !== whole);
    const disk = whole && (await this.#probe(whole, undefined));
    if (whole && !disk) return [];
    const sources = [];
    for (const slot of partitions) {
      const probe = await this.#probe(slot, disk);
      if (probe && !probe.useless) sources.push(this.#sourceOf(slot, probe, false));
    }
    if (!whole || !disk || disk.useless) return sources;
    if (partitions.length === 0) return disk.table && !disk.info.type ? [] : [this.#sourceOf(whole, disk, false)];
    // A live image on a USB stick has partitions, but its files may be in none of them.
    const isHybrid = disk.info.type === "iso9660" && !sources.some(({ volume }) => volume?.type === "iso9660");
    return isHybrid ? [...sources, this.#sourceOf(whole, disk, sources.length > 0)] : sources;
  }

  #sourceOf(slot: Slot, { info }: Probe, throughLoop: boolean): FileSource {
    const peers = async (): Promise<string[]> => {
      await Promise.all(this.list());
      return [...this.#slots.values()].flatMap(({ device, volume }) =>
        volume?.info.uuid === info.uuid ? [device.path] : [],
      );
    };
    slot.volume ??= new Volume({ path: slot.device.path, info, throughLoop, peers });
    return slot.volume.source;
  }

  describe(): string[] {
    return [...this.#slots.values()].map(
      ({ device, summary = "" }) => `${device.name.padEnd(12)}${humanSize(device.size).padStart(6)}  ${summary}`,
    );
  }

  forceType(source: FileSource, type: string): void {
    const volume = this.#slots.get(source.volume?.device ?? "")?.volume;
    if (!volume || volume.type === type) return;
    volume.release();
    volume.type = type;
  }

  async openImage(file: BootFile): Promise<FileSource> {
    const name = `(${describeFile(file)})`;
    let volume = this.#images.get(name);
    if (!volume) {
      const path = await file.source.localPath?.(file.path);
      if (!path) throw new Failure("ENOTSUP", "the image is not on a disk");
      const { info } = await probeDevice({ name, disk: name, path, size: 0 });
      volume = new Volume({ path, info, throughLoop: true });
      this.#images.set(name, volume);
    }
    return volume.source;
  }

  release(): void {
    for (const volume of this.#images.values()) volume.release();
    for (const { volume } of this.#slots.values()) volume?.release();
    this.#images.clear();
    this.#slots = new Map();
    this.#disks = [];
  }
}
