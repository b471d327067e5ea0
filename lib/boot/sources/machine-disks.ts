/** The machine's disks, as they come and go. All are probed side by side, and none is mounted before it is needed. */
import { firstOf } from "../../../base/abortable.ts";
import { describeError, hasCode } from "../../../base/failure.ts";
import { optionalEfiVariables } from "../../linux/efi-variables.ts";
import type { Report, Scan } from "../../loaders/entry.ts";
import { type BootFile, describeFile, type FileSource } from "../../loaders/file-source.ts";
import { startingModules } from "../../modules/starting.ts";
import { deadDisks, inSlotOrder, isPseudoDisk, isRemovable, neighboursOf } from "../../storage/devices.ts";
import { DeviceGraph, type DeviceNode } from "../../storage/graph.ts";
import { MachineDevices } from "../../storage/machine-devices.ts";
import { Patience } from "../../storage/patience.ts";
import type { Probe } from "../../storage/probe.ts";
import type { Volume } from "../../storage/volume.ts";
import { volumeInImage, volumeOn } from "../../storage/volumes.ts";
import { deviceLine, isContainer, isWorthMounting, secretIn, showsLoader, summaryOf } from "./device-content.ts";
import type { Container, Disk, Disks, Firmware, LockedVolume } from "./disks.ts";
import { LazyStack } from "./lazy-stack.ts";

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

/** The partitions that the kernel finds on a disk that is half of a mirror are the array's. */
async function ownSlots(slots: ReadonlyMap<DeviceNode, Slot>): Promise<[DeviceNode, Slot][]> {
  const [first] = slots;
  return first && !first[0].device.partition && (await first[1].probe)?.front ? [first] : [...slots];
}

/** They are all in the disk's table, so its partitions need not have been read, unless only those are looked at. */
async function partitionIdsIn(slots: ReadonlyMap<DeviceNode, Slot>): Promise<string[]> {
  const [first] = slots;
  const table = (await first?.[1].probe)?.partitions;
  const ids = [...slots].map(async ([{ device }, { probe }]) =>
    table ? device.partition && table.partition(device.partition).partUuid : (await probe)?.partUuid,
  );
  return (await Promise.all(ids)).flatMap((id) => id || []);
}

export interface MachineRequest {
  /** The only disks or partitions to look at. The other members of their arrays and groups may be on any disk. */
  readonly only?: readonly string[];
  /** How long after a disk has appeared its array or group waits for the other members. */
  readonly waitSeconds?: number;
}

/** `say` takes what is worth telling, and is no problem of the disks. */
type Listener = Pick<Scan, "report" | "explain" | "kernelArguments"> & { readonly say?: Report };

export class MachineDisks implements Disks {
  readonly isLive: boolean;
  readonly #only: ReadonlySet<string> | undefined;
  readonly #scan: Listener;
  readonly #graph: DeviceGraph;
  readonly #devices: MachineDevices;
  readonly #slots = new Map<DeviceNode, Slot>();
  readonly #images = new Map<string, Volume>();
  readonly #stack: LazyStack;
  /** The unmounts of devices that have gone. */
  #closing: Promise<unknown> = Promise.resolve();
  #listed:
    | { readonly all: readonly DeviceNode[]; readonly generation: number; readonly disks: readonly Disk[] }
    | undefined;
  /** The machine's devices, as far as they have been seen. */
  #seen: readonly DeviceNode[] | undefined;

  #firmware: Promise<Firmware | undefined> | undefined;

  constructor(scan: Listener, { only, waitSeconds = 0 }: MachineRequest = {}) {
    this.#scan = scan;
    this.#only = only && new Set(only);
    this.isLive = !only;
    this.#graph = new DeviceGraph((disk, why) =>
      scan.report(`${this.#stack.opened?.nameOf(disk) ?? disk}: given up on: ${why}`),
    );
    this.#devices = new MachineDevices(this.#graph, only);
    this.#stack = new LazyStack({
      graph: this.#graph,
      devices: this.#devices,
      scan,
      waitSeconds,
      disks: () => this.list(),
    });
  }

  #meant(all: readonly DeviceNode[]): DeviceNode[] {
    return all.filter(({ device: { name, disk } }) => !this.#only || this.#only.has(name) || this.#only.has(disk));
  }

  list(): readonly Disk[] {
    const all = this.#devices.list();
    this.#seen = all;
    if (this.#listed?.all !== all) this.#stack.opened?.stack.update();
    const generation = this.#stack.generation;
    if (this.#listed?.all === all && this.#listed.generation === generation) return this.#listed.disks;
    const nodes = this.#meant(all);
    for (const [node, { volume }] of this.#slots) {
      if (!nodes.includes(node) && this.#slots.delete(node))
        this.#closing = Promise.all([this.#closing, volume?.close()]);
    }
    const byDisk = Map.groupBy(nodes, ({ device }) => device.disk);
    const disks = inSlotOrder([...byDisk.keys()]).map((name) => this.#diskOf(name, byDisk.get(name) ?? []));
    this.#listed = { all, generation, disks };
    return disks;
  }

  async changedSince(seen: readonly Disk[], signal?: AbortSignal): Promise<void> {
    const listed = this.#listed;
    if (listed?.disks !== seen) return;
    const hasOpened = (): boolean => this.#listed !== listed || this.#stack.generation !== listed.generation;
    await firstOf(
      [(stop) => this.#devices.changedSince(listed.all, stop), (stop) => this.#stack.changes.until(hasOpened, stop)],
      signal,
    );
  }

  changed(signal: AbortSignal): Promise<void> {
    return this.#devices.changedSince(this.#seen, signal);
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

  firmware(): Promise<Firmware | undefined> {
    const { explain, say = explain } = this.#scan;
    const open = async (): Promise<Firmware | undefined> => {
      const variables = await optionalEfiVariables(say);
      if (!variables) return undefined;
      const [{ FirmwareOrder }, hardware] = await Promise.all([
        import("./firmware-order.ts"),
        import("../../firmware/sysfs-addresses.ts"),
      ]);
      return new FirmwareOrder(variables, hardware, explain);
    };
    this.#firmware ??= open();
    return this.#firmware;
  }

  #diskOf(name: string, nodes: readonly DeviceNode[]): Disk {
    const { patience, names } = this.#graph.node(name) ?? (nodes[0] as DeviceNode);
    // Probed now, so that a release cannot come between.
    const slots = new Map(nodes.map((node) => [node, this.#slotOf(node)]));
    let secret: Promise<string | undefined> | undefined;
    let removable: boolean | undefined;
    const isLateAbove = (): boolean => nodes.some((node) => this.#stack.opened?.stateOn(node) === "late");
    return {
      names,
      get isRemovable() {
        removable ??= isRemovable(name);
        return removable;
      },
      get state() {
        return patience.failure ? "given up" : patience.isLate || isLateAbove() ? "late" : "answering";
      },
      volumes: this.#volumesOf(slots),
      containers: this.#containersOf(slots),
      hasLoader: async () =>
        (await Promise.all([...slots.values()].map(({ probe }) => probe))).some((each) => each && showsLoader(each)),
      partitionIds: () => partitionIdsIn(slots),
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
      slot.summary = summaryOf(probe);
      if (probe.isUnmountable && !isContainer(probe)) explain(`${name}: holds ${probe.type}, which is not opened`);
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
      slot.volume ??= volumeOn(this.#graph, node, probe, { table, throughLoop, replay: this.#scan });
      // The device has gone, or all were released, while it was probed.
      if (this.#slots.get(node) !== slot) void slot.volume.close();
      return slot.volume.source;
    };
    const sources = [];
    for (const [node, slot] of await ownSlots(slots)) {
      const probe = node === whole ? undefined : await slot.probe;
      if (probe && isWorthMounting(probe)) sources.push(sourceOf(node, slot, probe));
    }
    if (!whole || !wholeSlot || !disk || !isWorthMounting(disk)) return sources;
    if (slots.size === 1) return disk.partitions && !disk.type ? [] : [sourceOf(whole, wholeSlot, disk)];
    // A live image on a USB stick has partitions, but its files may be in none of them.
    const isHybrid = disk.type === "iso9660" && !sources.some(({ volume }) => volume?.type === "iso9660");
    return isHybrid ? [...sources, sourceOf(whole, wholeSlot, disk, sources.length > 0)] : sources;
  }

  async #containersOf(slots: ReadonlyMap<DeviceNode, Slot>): Promise<Container[]> {
    const containers: Container[] = [];
    for (const [node, slot] of await ownSlots(slots)) {
      const names = await slot.probe;
      if (!names || !isContainer(names)) continue;
      const state = (): Disk["state"] => this.#stack.opened?.stateOn(node) ?? "answering";
      containers.push({
        names,
        get state() {
          return state();
        },
        // After a release, nothing may be opened for the scan that it has ended.
        volumes: async () => (this.#slots.get(node) === slot ? (await this.#stack.open()).volumesOn(node) : []),
        locked: () => this.#stack.opened?.locked(node) ?? [],
      });
    }
    return containers;
  }

  locked(): readonly LockedVolume[] {
    return this.#stack.opened?.locked() ?? [];
  }

  get lacksMembers(): boolean {
    return this.#stack.opened?.lacksMembers ?? false;
  }

  async #secretOf(slots: ReadonlyMap<DeviceNode, Slot>): Promise<string | undefined> {
    for (const [node, slot] of await ownSlots(slots)) {
      const { name, partition } = node.device;
      const probe = await slot.probe;
      // The firmware's flash is no disk, and a device that others are made of has been opened.
      if (name.startsWith("mtdblock") || neighboursOf(name, "holders").length > 0) continue;
      if (slot.isUnreadable) return `${name} cannot be read`;
      if (!probe || (!partition && slots.size > 1 && !probe.front)) continue;
      const isOpened = isContainer(probe) && this.#slots.get(node) === slot;
      const secret = await (isOpened ? (await this.#stack.open()).secretOn(node) : secretIn(node, probe));
      if (secret) return secret;
    }
    return undefined;
  }

  describe(): string[] {
    const own = (this.#listed?.all ?? []).flatMap((node) => {
      const slot = this.#slots.get(node);
      const failure = node.patience.failure?.message;
      const notes = failure ? [failure] : [slot?.summary ?? "no answer yet", this.#stack.opened?.problemOf(node)];
      // The kernel makes up a size for an empty CD drive.
      return slot ? deviceLine(node.device.name, notes[0] === EMPTY_DRIVE ? undefined : node.device.size, notes) : [];
    });
    return [...own, ...(this.#stack.opened?.describe() ?? [])];
  }

  #volumeOf({ volume }: FileSource): Volume | undefined {
    const plain = [...this.#slots.values()].map((slot) => slot.volume);
    const all = [...plain, ...(this.#stack.opened?.volumes ?? []), ...this.#images.values()];
    return volume && all.find((each) => each?.info === volume);
  }

  isGone(source: FileSource): boolean {
    return source.volume?.layer !== undefined && !this.#volumeOf(source);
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
    const hasNews = this.#devices.list() !== this.#seen;
    const slots = [...this.#slots.values()];
    const imagesClosed = Promise.all([...this.#images.values()].map((volume) => volume.close()));
    const stackClosed = this.#stack.release(imagesClosed);
    this.#images.clear();
    this.#slots.clear();
    this.#listed = undefined;
    this.#firmware = undefined;
    this.#graph.forget();
    if (!hasNews) this.#seen = this.#devices.list();
    const closing = [imagesClosed, stackClosed, ...slots.map(({ volume }) => volume?.close())];
    this.#closing = Promise.all([this.#closing, ...closing]).then(() => {});
    await this.#closing;
  }

  /** Call `release` first. */
  close(): void {
    this.#stack.forgetKeys();
    this.#graph.close();
  }
}
