/** A view of the device graph that has only the machine's disks, and so does not change with what we open on them. */
import { existsSync } from "node:fs";
import { clockMs } from "../../base/clock.ts";
import { isPseudoDisk } from "./devices.ts";
import type { DeviceGraph, DeviceNode } from "./graph.ts";
import { isOwnDevice } from "./stack/own-devices.ts";
import type { Changing } from "./wait.ts";

export class MachineDevices implements Changing<readonly DeviceNode[]> {
  readonly #graph: DeviceGraph;
  readonly #named: readonly string[];
  #all: readonly DeviceNode[] | undefined;
  #own: readonly DeviceNode[] = [];
  /** When each disk was first seen, by `clockMs()`. */
  #arrivals = new Map<string, number>();

  /** A loop device and its like count only if they are `named`. */
  constructor(graph: DeviceGraph, named: readonly string[] = []) {
    this.#graph = graph;
    this.#named = named;
  }

  list(): readonly DeviceNode[] {
    const all = this.#graph.list();
    if (all === this.#all) return this.#own;
    this.#all = all;
    const own = all.filter(({ device: { name, disk, path } }) => {
      const isNamed = this.#named.includes(name) || this.#named.includes(disk);
      return (isNamed || !(isPseudoDisk(name) || isOwnDevice(name))) && existsSync(path);
    });
    if (own.length !== this.#own.length || own.some((node, index) => node !== this.#own[index])) this.#own = own;
    this.#arrivals = new Map(own.map(({ device: { disk } }) => [disk, this.#arrivals.get(disk) ?? clockMs()]));
    return this.#own;
  }

  async changedSince(seen: readonly DeviceNode[] | undefined, signal?: AbortSignal): Promise<void> {
    while (this.list() === seen) await this.#graph.changedSince(this.#all, signal);
  }

  /** When the last of these disks appeared. */
  lastArrival(disks: readonly string[]): number {
    return Math.max(...disks.map((disk) => this.#arrivals.get(disk) ?? 0));
  }
}
