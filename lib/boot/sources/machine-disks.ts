/** The machine's disks, as they come and go. All are probed side by side, and none is mounted before it is needed. */
import { existsSync } from "node:fs";
import { describeError, hasCode } from "../../../base/failure.ts";
import type { Scan } from "../../loaders/entry.ts";
import { type BootFile, describeFile, type FileSource } from "../../loaders/file-source.ts";
import { startingModules } from "../../modules/starting.ts";
import { deadDisks, isPseudoDisk, isRemovable, neighboursOf } from "../../storage/devices.ts";
import { DeviceGraph, type DeviceNode } from "../../storage/graph.ts";
import { Patience } from "../../storage/patience.ts";
import type { Probe } from "../../storage/probe.ts";
import type { Volume } from "../../storage/volume.ts";
import { volumeInImage, volumeOn } from "../../storage/volumes.ts";
import { humanSize } from "../../text/size.ts";
import type { Disk, Disks } from "./disks.ts";

/** These hold no system, and hide none. */
const HARMLESS = /^(swap|swsuspend|jbd|xfs_external_log)$/;
const EMPTY_DRIVE = "the drive is empty";

/** What is known of one device. */
interface Slot {
  /** Undefined if it cannot be read. */
  readonly probe: Promise<Probe | undefined>;
  summary?: string;
  /** Set if reading it failed, unless it is a drive with nothing in it. */
  isUnreadable?: boolean;
  volume?: Volume;
}

function isWorthMounting({ isUnmountable, isBlank }: Probe): boolean {
  return !isUnmountable && !isBlank;
}

export class MachineDisks implements Disks {
  readonly isLive: boolean;
  readonly #only: ReadonlySet<string> | undefined;
  readonly #scan: Pick<Scan, "report" | "explain">;
  readonly #graph: DeviceGraph;
  readonly #slots = new Map<DeviceNode, Slot>();
  readonly #images = new Map<string, Volume>();
  /** The unmounts of devices that have gone. */
  #closing: Promise<unknown> = Promise.resolve();
  #listed: { readonly nodes: readonly DeviceNode[]; readonly disks: readonly Disk[] } | undefined;
  /** The graph's list, as far as it has been seen. */
  #seen: unknown;

  /** `only` names the disks or partitions to look at. */
  constructor(scan: Pick<Scan, "report" | "explain">, only?: readonly string[]) {
    this.#scan = scan;
    this.#only = only && new Set(only);
    this.isLive = !only;
    this.#graph = new DeviceGraph((disk, why) => scan.report(`${disk}: given up on: ${why}`));
  }

  #isMeant({ device: { name, disk, path } }: DeviceNode): boolean {
    return (this.#only ? this.#only.has(name) || this.#only.has(disk) : !isPseudoDisk(name)) && existsSync(path);
  }

  list(): readonly Disk[] {
    const all = this.#graph.list();
    this.#seen = all;
    if (this.#listed?.nodes === all) return this.#listed.disks;
    const nodes = all.filter((node) => this.#isMeant(node));
    for (const [node, { volume }] of this.#slots) {
      if (!nodes.includes(node) && this.#slots.delete(node))
        this.#closing = Promise.all([this.#closing, volume?.close()]);
    }
    const disks = [...Map.groupBy(nodes, ({ device }) => device.disk)].map(([name, own]) => this.#diskOf(name, own));
    this.#listed = { nodes: all, disks };
    return disks;
  }

  async changedSince(seen: readonly Disk[], signal?: AbortSignal): Promise<void> {
    if (this.#listed?.disks === seen) await this.#graph.changedSince(this.#listed.nodes, signal);
  }

  changed(signal: AbortSignal): Promise<void> {
    return this.#graph.changedSince(this.#seen, signal);
  }

  refresh(): void {
    this.#graph.refresh();
  }

  unseen(): readonly string[] {
    if (!this.isLive) return [];
    return [
      ...deadDisks().flatMap((name) => (isPseudoDisk(name) ? [] : `${name} has failed, and shows no size`)),
      ...startingModules().map((name) => `the driver ${name} is still starting`),
    ];
  }

  #diskOf(name: string, nodes: readonly DeviceNode[]): Disk {
    const { patience, names } = this.#graph.node(name) ?? (nodes[0] as DeviceNode);
    // Probed now, so that a release cannot come between.
    const slots = new Map(nodes.map((node) => [node, this.#slotOf(node)]));
    let secret: Promise<string | undefined> | undefined;
    let removable: boolean | undefined;
    return {
      names,
      get isRemovable() {
        removable ??= isRemovable(name);
        return removable;
      },
      get state() {
        return patience.failure ? "given up" : patience.isLate ? "late" : "answering";
      },
      volumes: this.#volumesOf(slots),
      secret: () => {
        secret ??= this.#secretOf(slots);
        return secret;
      },
    };
  }

  #slotOf(node: DeviceNode): Slot {
    const { name } = node.device;
    const { report, explain } = this.#scan;
    const found = (probe: Probe): Probe => {
      const { type = probe.ptType ?? (probe.isBlank ? "blank" : "unknown content"), label, uuid } = probe;
      slot.summary = [type, label && `LABEL=${label}`, uuid && `UUID=${uuid}`].filter(Boolean).join("  ");
      if (probe.isUnmountable) explain(`${name}: holds ${type}, which is not opened`);
      if (probe.isBlank) explain(`${name}: holds no file system`);
      return probe;
    };
    const failed = (error: unknown): undefined => {
      slot.isUnreadable = !hasCode(error, ["ENOMEDIUM"]);
      slot.summary = slot.isUnreadable ? describeError(error) : EMPTY_DRIVE;
      const isNews = slot.isUnreadable && !hasCode(error, ["ETIMEDOUT"]);
      (isNews ? report : explain)(`${name}: ${slot.isUnreadable ? "cannot read it: " : ""}${slot.summary}`);
      return undefined;
    };
    const slot: Slot = this.#slots.get(node) ?? { probe: node.probe().then(found, failed) };
    this.#slots.set(node, slot);
    return slot;
  }

  async #volumesOf(slots: ReadonlyMap<DeviceNode, Slot>): Promise<FileSource[]> {
    const [whole, wholeSlot] = [...slots].find(([node]) => !node.device.partition) ?? [];
    const disk = await wholeSlot?.probe;
    const sourceOf = (node: DeviceNode, slot: Slot, probe: Probe, throughLoop = false): FileSource => {
      const table = node === whole ? undefined : disk?.partitions?.type;
      slot.volume ??= volumeOn(this.#graph, node, probe, { table, throughLoop });
      // The device has gone, or all were released, while it was probed.
      if (this.#slots.get(node) !== slot) void slot.volume.close();
      return slot.volume.source;
    };
    const sources = [];
    for (const [node, slot] of slots) {
      const probe = node === whole ? undefined : await slot.probe;
      if (probe && isWorthMounting(probe)) sources.push(sourceOf(node, slot, probe));
    }
    if (!whole || !wholeSlot || !disk || !isWorthMounting(disk)) return sources;
    if (slots.size === 1) return disk.partitions && !disk.type ? [] : [sourceOf(whole, wholeSlot, disk)];
    // A live image on a USB stick has partitions, but its files may be in none of them.
    const isHybrid = disk.type === "iso9660" && !sources.some(({ volume }) => volume?.type === "iso9660");
    return isHybrid ? [...sources, sourceOf(whole, wholeSlot, disk, sources.length > 0)] : sources;
  }

  async #secretOf(slots: ReadonlyMap<DeviceNode, Slot>): Promise<string | undefined> {
    for (const [node, slot] of slots) {
      const { name, partition } = node.device;
      const probe = await slot.probe;
      // The firmware's flash is no disk, and a device that others are made of has been opened.
      if (name.startsWith("mtdblock") || neighboursOf(name, "holders").length > 0) continue;
      if (slot.isUnreadable) return `${name} cannot be read`;
      const isReadable = (probe?.type && !probe.isUnmountable) || (!partition && slots.size > 1);
      if (!probe || isReadable) continue;
      try {
        const type = probe.type ?? (await node.signature());
        if (type && !HARMLESS.test(type)) return `${name} holds ${type}, which is not opened`;
      } catch {
        return `${name} cannot be read`;
      }
    }
    return undefined;
  }

  describe(): string[] {
    return (this.#listed?.nodes ?? []).flatMap((node) => {
      const slot = this.#slots.get(node);
      const summary = node.patience.failure?.message ?? slot?.summary ?? "no answer yet";
      // The kernel makes up a size for an empty CD drive.
      const size = summary === EMPTY_DRIVE ? "" : humanSize(node.device.size);
      return slot ? `${node.device.name.padEnd(12)}${size.padStart(6)}  ${summary}`.trimEnd() : [];
    });
  }

  #volumeOf({ volume }: FileSource): Volume | undefined {
    const all = [...[...this.#slots.values()].map((slot) => slot.volume), ...this.#images.values()];
    return volume && all.find((each) => each?.info === volume);
  }

  forceType(source: FileSource, type: string): void {
    this.#volumeOf(source)?.forceType(type);
  }

  async openImage(file: BootFile): Promise<FileSource> {
    const name = describeFile(file);
    const patience = this.#volumeOf(file.source)?.patience ?? new Patience(name);
    const volume = this.#images.get(name) ?? (await volumeInImage(this.#graph, file, patience));
    this.#images.set(name, volume);
    return volume.source;
  }

  async release(): Promise<void> {
    const hasNews = this.#graph.list() !== this.#seen;
    const [images, slots] = [[...this.#images.values()], [...this.#slots.values()]];
    this.#images.clear();
    this.#slots.clear();
    this.#listed = undefined;
    this.#graph.forget();
    if (!hasNews) this.#seen = this.#graph.list();
    const closing = [...images, ...slots.map(({ volume }) => volume)].map((volume) => volume?.close());
    this.#closing = Promise.all([this.#closing, ...closing]).then(() => {});
    await this.#closing;
  }

  /** Call `release` first. */
  close(): void {
    this.#graph.close();
  }
}
