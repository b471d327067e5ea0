/** The machine's block devices, kept up to date from the kernel's uevents. */
import { closeSync } from "node:fs";
import { Notifier } from "../../base/notifier.ts";
import { orElse } from "../../base/or-else.ts";
import { whenReady } from "../linux/readiness.ts";
import { openUevents, takeUevents } from "../linux/uevents.ts";
import { type BlockDevice, blockDevice, blockDeviceNames, sectorSizeOf } from "./devices.ts";
import { rereadDrive } from "./drives.ts";
import { Patience } from "./patience.ts";
import { type Probe, probe } from "./probe.ts";
import { parseDevice } from "./read-device.ts";
import { readSerials } from "./serials.ts";
import type { DeviceNames } from "./spec.ts";
import { withTrailer } from "./trailer.ts";

export class DeviceNode {
  readonly device: BlockDevice;
  /** The whole disk, for a partition. */
  readonly parent: DeviceNode | undefined;
  /** A disk shares this with its partitions. */
  readonly patience: Patience;
  /** What it is known by before anything has been read from it. */
  readonly names: DeviceNames;
  #probe: Promise<Probe> | undefined;
  #signature: Promise<string | undefined> | undefined;
  #serials: Promise<readonly string[]> | undefined;
  /** A disk's partitions are probed one at a time, so that a disk that hangs costs one helper process. */
  #lastProbe: Promise<unknown> = Promise.resolve();
  #isUseful = false;

  constructor(device: BlockDevice, parent: DeviceNode | undefined, patience: Patience) {
    this.device = device;
    this.parent = parent;
    this.patience = patience;
    this.names = { device: device.name, partition: device.partition, serials: () => this.serials() };
  }

  /** Whether a file system or a container has been found on it. */
  get isUseful(): boolean {
    return this.#isUseful;
  }

  /** Reads the device once. Throws if it cannot be read, or does not answer. */
  probe(): Promise<Probe> {
    if (!this.#probe) {
      const disk = this.parent ?? this;
      const table = this.parent?.probe().catch(() => undefined);
      this.#probe = Promise.all([table, disk.#lastProbe]).then(([whole]) => this.#read(whole));
      disk.#lastProbe = this.#probe.catch(() => {});
    }
    return this.#probe;
  }

  async #read(whole: Probe | undefined): Promise<Probe> {
    const { name, path, partition } = this.device;
    const place = { device: name, partition, sectorSize: sectorSizeOf(this.device), table: whole?.partitions };
    const found = await this.patience.wait(async () =>
      withTrailer(this.device, await parseDevice(path, (read) => probe(read, place))),
    );
    this.#isUseful = found.type !== undefined;
    return { ...found, ...this.names, ...(found.front && { front: { ...found.front, ...this.names } }) };
  }

  /** The type of whatever has left its mark on it. This knows more formats than `probe`, and reads much more. */
  signature(): Promise<string | undefined> {
    const { path, size } = this.device;
    this.#signature ??= import("./formats/signatures.ts").then(({ signatureTypeOf }) =>
      this.patience.wait(() => parseDevice(path, (read) => signatureTypeOf(read, size))),
    );
    return this.#signature;
  }

  /** Those of its disk. One that does not answer has none. */
  serials(): Promise<readonly string[]> {
    this.#serials ??= this.parent?.serials() ?? this.patience.wait(() => readSerials(this.device.name)).catch(() => []);
    return this.#serials;
  }
}

export class DeviceGraph {
  readonly #changes = new Notifier();
  readonly #closed = new AbortController();
  /** Opened before the first look, so that no device falls between the two. A sandbox may have no uevents. */
  readonly #uevents = orElse(undefined, openUevents);
  /** By disk. These outlive the nodes, so that a disk that hangs is not asked again and again. */
  readonly #patience = new Map<string, Patience>();
  readonly #nodes = new Map<string, DeviceNode>();
  #list: readonly DeviceNode[] = [];
  #isStale = true;
  #isListening = false;
  readonly #onGiveUp: (disk: string, why: string) => void;

  /** `onGiveUp` is told when a disk has not answered in time. */
  constructor(onGiveUp: (disk: string, why: string) => void = () => {}) {
    this.#onGiveUp = onGiveUp;
  }

  /** Each disk is before its partitions. The array is the same one for as long as nothing has changed. */
  list(): readonly DeviceNode[] {
    this.#takeEvents();
    if (!this.#isStale) return this.#list;
    this.#isStale = false;
    const known = new Map(this.#nodes);
    this.#nodes.clear();
    for (const name of orElse([], blockDeviceNames)) {
      const node = known.get(name) ?? this.#newNode(name);
      if (node) this.#nodes.set(name, node);
    }
    const list = [...this.#nodes.values()];
    if (list.length !== this.#list.length || list.some((node, i) => node !== this.#list[i])) this.#list = list;
    return this.#list;
  }

  node(name: string): DeviceNode | undefined {
    this.list();
    return this.#nodes.get(name);
  }

  /** Resolves when `list` no longer gives `seen`. */
  changedSince(seen: unknown, signal?: AbortSignal): Promise<void> {
    if (!this.#isListening) this.#listen().catch(() => {});
    return this.#changes.until(() => this.list() !== seen, signal);
  }

  /** Has the next `list` look at sysfs, whether or not a uevent has come. */
  refresh(): void {
    this.#drop(() => false);
  }

  /** Has every device read anew. */
  forget(): void {
    this.#drop(() => true);
  }

  close(): void {
    this.#closed.abort();
    if (this.#uevents !== undefined) closeSync(this.#uevents);
  }

  #newNode(name: string): DeviceNode | undefined {
    const device = blockDevice(name);
    if (!device) return undefined;
    const { disk } = device;
    const onChange = (failure: Error | undefined): void =>
      failure ? this.#onGiveUp(disk, failure.message) : this.#drop((node) => node.device.disk === disk);
    const patience = this.#patience.get(disk) ?? new Patience(disk, onChange);
    this.#patience.set(disk, patience);
    return new DeviceNode(device, this.#nodes.get(disk), patience);
  }

  /** The next `list` makes new nodes for those of these devices that are still there. */
  #drop(isMeant: (node: DeviceNode) => boolean): void {
    for (const [name, node] of this.#nodes) if (isMeant(node)) this.#nodes.delete(name);
    this.#isStale = true;
    this.#changes.notify();
  }

  #takeEvents(): void {
    if (this.#uevents === undefined || this.#closed.signal.aborted) return;
    const { events, overflowed } = takeUevents(this.#uevents);
    if (overflowed) this.#drop(({ isUseful }) => !isUseful);
    for (const fields of events.filter((each) => each.includes("SUBSYSTEM=block"))) {
      const name = fields[0]?.split("/").at(-1) ?? "";
      const isGone = fields.includes("ACTION=remove");
      if (isGone) this.#patience.delete(name);
      if (fields.includes("DISK_MEDIA_CHANGE=1") && !this.#nodes.has(name)) rereadDrive(name);
      // A device that showed nothing may have been too new, or a drive that has now been given a disc.
      this.#drop((node) => node.device.name === name && (isGone || !node.isUseful));
    }
  }

  async #listen(): Promise<void> {
    this.#isListening = true;
    while (this.#uevents !== undefined) {
      await whenReady(this.#uevents, "read", this.#closed.signal);
      this.#takeEvents();
    }
  }
}

export async function withDeviceGraph<T>(use: (graph: DeviceGraph) => Promise<T>): Promise<T> {
  const graph = new DeviceGraph();
  try {
    return await use(graph);
  } finally {
    graph.close();
  }
}
