/**
 * Opens arrays, logical volumes and encrypted volumes for reading. What it opens is probed like any other device, and
 * may be a member in its turn, so the kinds stack in any order.
 */
import { firstOf } from "../../../base/abortable.ts";
import { clockMs } from "../../../base/clock.ts";
import { Notifier } from "../../../base/notifier.ts";
import { pause } from "../../../base/pause.ts";
import type { DeviceNode } from "../graph.ts";
import { Patience } from "../patience.ts";
import { KernelDevices } from "./kernel-devices.ts";
import type { Kind, Layer, Member } from "./kind.ts";
import { Opening, type Workshop } from "./opening.ts";
import { KINDS, StackDevice } from "./stack-device.ts";

/** Every try counts, so this also ends metadata that keeps outdating what it lies in. */
const MAX_OPENINGS = 1024;

export interface StackRequest extends Omit<Workshop, "kernel" | "deviceOf"> {
  /** The machine's own devices. It gives the same array for as long as none has come or gone. */
  nodes(): readonly DeviceNode[];
  /** Until when, by `clockMs()`, a layer on these disks waits for its other members. */
  waitEnd(disks: readonly string[]): number;
  /** Is called when `generation` may have grown. */
  onChange?(): void;
  /** Is told of the devices of a layer that newer metadata has replaced, or that has lost a member. */
  onDrop?(devices: readonly StackDevice[]): void;
}

function isSameList<T>(a: readonly T[], b: readonly T[]): boolean {
  return a.length === b.length && a.every((each, index) => each === b[index]);
}

export class Stack {
  /** Notified when a device has been read, or a layer has changed its state. */
  readonly #changes = new Notifier();
  /** Grows whenever the devices that have been opened change. */
  generation = 0;
  readonly #request: StackRequest;
  readonly #workshop: Workshop;
  #nodes: readonly DeviceNode[] = [];
  #own = new Map<DeviceNode, StackDevice>();
  /** By type and id, in the order in which their kinds gave them. */
  #openings = new Map<string, Opening>();
  #layersOn = new Map<StackDevice, Opening[]>();
  /** The devices whose layers have been asked for. */
  readonly #wanted = new Set<DeviceNode>();
  /** The opened devices that have hung, and whose disks have been checked for that. */
  readonly #checked = new WeakSet<StackDevice>();
  readonly #started = new WeakSet<StackDevice>();
  readonly #members = new WeakMap<Member, StackDevice>();
  /** The devices that the machine had when a layer was last tried. */
  readonly #triedWith = new WeakMap<Opening, readonly DeviceNode[]>();
  /** The members from which the layers were last worked out. */
  #known: readonly StackDevice[] = [];
  #busy = 0;
  #count = 0;
  #isClosed = false;

  constructor(request: StackRequest) {
    this.#request = request;
    const report = (message: string): void => void (this.#isClosed || request.report(message));
    this.#workshop = { ...request, report, kernel: new KernelDevices(), deviceOf: (each) => this.#members.get(each) };
  }

  get openings(): Opening[] {
    return [...this.#openings.values()];
  }

  deviceOf(node: DeviceNode): StackDevice | undefined {
    return this.#own.get(node);
  }

  /** The layers that this device is a member of. */
  layersOn(device: StackDevice): readonly Opening[] {
    return this.#layersOn.get(device) ?? [];
  }

  /** All the layers that lie on a device, each before those that lie on it. */
  above(device: StackDevice | undefined): Opening[] {
    return [...this.#gather(device, new Set())];
  }

  #gather(device: StackDevice | undefined, found: Set<Opening>): Set<Opening> {
    for (const opening of device ? this.layersOn(device) : []) {
      if (found.has(opening)) continue;
      found.add(opening);
      for (const inner of opening.devices) this.#gather(inner, found);
    }
    return found;
  }

  /** How many of the members have been given up on. */
  get hungMembers(): number {
    return [...this.#own.values()].filter(({ membership, node }) => membership && node.patience.failure).length;
  }

  #run(work: Promise<void>): void {
    this.#busy++;
    void work.then(() => {
      this.#busy--;
      this.update();
      this.#changes.notify();
      this.#request.onChange?.();
    });
  }

  #open(opening: Opening): void {
    this.#triedWith.set(opening, this.#nodes);
    const done = (): void => {
      if (opening.devices.length > 0) this.generation++;
      // Members may have come meanwhile, with which it would not have failed.
      if (opening.state === "failed") this.#known = [];
    };
    if (opening.isLocked || ++this.#count <= MAX_OPENINGS) this.#run(opening.open().then(done));
    else [opening.state, opening.why] = ["failed", `the machine has more than the limit of ${MAX_OPENINGS} layers`];
  }

  /** Takes in what has come and gone, and opens every layer that is in demand and has all its members. */
  update(): void {
    if (this.#isClosed) return;
    const nodes = this.#request.nodes();
    if (nodes !== this.#nodes)
      this.#own = new Map(nodes.map((node) => [node, this.#own.get(node) ?? new StackDevice(node)]));
    this.#nodes = nodes;
    for (let members = this.#readMembers(); !isSameList(members, this.#known); members = this.#readMembers()) {
      this.#known = members;
      this.#plan(members);
    }
    for (const opening of this.#inDemand()) {
      const { state, layer, devices } = opening;
      for (const device of devices) if (device.node.patience.failure) this.#findCulprit(device);
      // A new device may hold a key file, and clones share their key.
      const mayHaveKey = this.#triedWith.get(opening) !== nodes || this.#workshop.keys.has(layer.cipher?.keyId ?? "");
      if ((state === "waiting" && !layer.lacks) || (state === "locked" && mayHaveKey)) this.#open(opening);
    }
  }

  /** The layers on the wanted devices. What one of them lacks may be inside any other, so then all count. */
  #inDemand(): Iterable<Opening> {
    const found = new Set<Opening>();
    for (const node of this.#wanted) this.#gather(this.#own.get(node), found);
    return [...found].some(({ layer }) => layer.lacks) ? this.#openings.values() : found;
  }

  /** A layer hangs if one member does. Once that has been given up on, a mirror is started again without it. */
  #findCulprit(device: StackDevice): void {
    if (this.#checked.has(device)) return;
    this.#checked.add(device);
    for (const bottom of device.bottoms) this.#run(bottom.check());
  }

  /** Starts to read the devices that are new, and gives the members among the others. */
  #readMembers(): StackDevice[] {
    // The partitions that the kernel finds on half of a mirror are the array's.
    const isOfArray = ({ node }: StackDevice): boolean => {
      const disk = node.parent && this.#own.get(node.parent);
      return disk !== undefined && (!disk.isRead || disk.content?.front !== undefined);
    };
    const own = [...this.#own.values()].filter((device) => !isOfArray(device));
    const devices = [...own, ...this.openings.flatMap((opening) => opening.devices)];
    for (const device of devices.filter((each) => !this.#started.has(each) && this.#started.add(each)))
      this.#run(device.read());
    return devices.filter(({ membership, node }) => membership && !node.patience.failure);
  }

  #plan(members: readonly StackDevice[]): void {
    const [before, present] = [this.#openings, new Set(members)];
    const wanted = new Map<string, Layer>();
    for (const [type, ofType] of Map.groupBy(members, ({ content }) => content?.type)) {
      for (const device of ofType) this.#members.set(device.membership?.member as Member, device);
      const kind = ofType[0]?.membership?.kind as Kind<unknown>;
      for (const layer of kind.layers(ofType.flatMap(({ membership }) => membership?.member ?? [])))
        wanted.set(`${type} ${layer.id}`, layer);
    }
    const isCurrent = ({ layer, state, members }: Opening, now: Layer | undefined): boolean => {
      if (now?.version !== layer.version || !members.every((member) => present.has(member))) return false;
      const isUnchanged = now.lacks === layer.lacks && isSameList(now.members, layer.members);
      return isUnchanged || (state !== "waiting" && state !== "failed");
    };
    for (const [key, opening] of before) {
      if (isCurrent(opening, wanted.get(key))) continue;
      before.delete(key);
      this.#request.onDrop?.(opening.devices);
      if (opening.devices.length > 0) this.generation++;
    }
    const names = new Set([...before.values()].map(({ name }) => name));
    this.#openings = new Map();
    for (const [key, layer] of wanted) this.#openings.set(key, before.get(key) ?? this.#newOpening(layer, names));
    this.#layersOn = new Map(members.map((member) => [member, []]));
    for (const opening of this.#openings.values())
      for (const member of opening.members) this.#layersOn.get(member)?.push(opening);
  }

  #newOpening(layer: Layer, names: Set<string>): Opening {
    let name = layer.name;
    for (let number = 2; names.has(name); number++) name = `${layer.name}~${number}`;
    names.add(name);
    const members = layer.members.flatMap((member) => this.#members.get(member) ?? []);
    return new Opening({ layer, name, members }, this.#workshop);
  }

  #waitEnd({ members }: Opening): number {
    return this.#request.waitEnd(members.flatMap(({ disks }) => disks));
  }

  /** An array may hold what a group of logical volumes lacks, so each kind has its turn. */
  #startOverdue(): void {
    const overdue = this.openings.filter((each) => each.state === "waiting" && this.#waitEnd(each) <= clockMs());
    const byKind = Map.groupBy(overdue, ({ members }) => members[0]?.content?.type);
    const first = [...KINDS.keys()].find((type) => byKind.has(type));
    for (const opening of byKind.get(first) ?? []) this.#open(opening);
  }

  /**
   * Resolves when all that lies on a device has been opened and read, as far as it can be. A layer that lacks members
   * starts when its wait is over and every device has been read.
   */
  async settle(node: DeviceNode): Promise<void> {
    const { graph } = this.#request;
    this.#wanted.add(node);
    for (this.update(); !this.#isClosed; this.update()) {
      const device = this.#own.get(node);
      const layers = this.above(device);
      const isUnread = ({ isRead, bottoms }: StackDevice): boolean =>
        !isRead || bottoms.some((each) => each.isChecking);
      const isPending =
        (device && isUnread(device)) ||
        layers.some(({ state, devices }) => state === "opening" || devices.some(isUnread));
      const waiting = layers.filter(({ state }) => state === "waiting");
      if (!isPending && waiting.length === 0) return;
      const left = Math.min(...waiting.map((opening) => this.#waitEnd(opening))) - clockMs();
      if (this.#busy === 0 && left <= 0) {
        this.#startOverdue();
        continue;
      }
      const seen = graph.list();
      await firstOf([
        (stop) => this.#changes.next(stop),
        (stop) => graph.changedSince(seen, stop),
        (stop) => pause(left > 0 ? left : Infinity, stop),
      ]);
    }
  }

  /** Resolves when nothing is being read or opened. */
  async idle(): Promise<void> {
    this.update();
    await this.#changes.until(() => this.#busy === 0 || this.#isClosed);
  }

  /** `first` lets go of the devices. A stack that hangs is not waited for. */
  async close(first: (devices: readonly StackDevice[]) => Promise<unknown> = async () => {}): Promise<void> {
    this.#isClosed = true;
    this.#changes.notify();
    const devices = this.openings.flatMap((opening) => opening.devices);
    await first(devices);
    const patience = devices.find(({ node }) => node.patience.failure)?.node.patience ?? new Patience("the stack");
    await this.#workshop.kernel.close((step) => patience.tidy(step));
  }
}
