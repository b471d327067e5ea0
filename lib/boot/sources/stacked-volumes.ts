/** The volumes in arrays, logical volumes and encrypted volumes, as one scan of the machine's disks sees them. */
import type { FileSource, VolumeInfo } from "../../loaders/file-source.ts";
import type { DeviceNode } from "../../storage/graph.ts";
import type { Probe } from "../../storage/probe.ts";
import type { ReplayListener } from "../../storage/replay.ts";
import type { Opening } from "../../storage/stack/opening.ts";
import { Stack, type StackRequest } from "../../storage/stack/stack.ts";
import type { Origin, StackDevice } from "../../storage/stack/stack-device.ts";
import type { Volume } from "../../storage/volume.ts";
import { volumeOn } from "../../storage/volumes.ts";
import { deviceLine, isWorthMounting, secretIn, summaryOf } from "./device-content.ts";
import type { Disk, LockedVolume } from "./disks.ts";

function isLogical({ origin }: StackDevice): boolean {
  return origin?.members.some((member) => member.content?.type === "LVM2_member" || isLogical(member)) ?? false;
}

/** The hardware's place of a mirror's first half is the mirror's too, as for an ESP or an extended boot partition. */
function placeOf(
  device: StackDevice,
  { layer, members, isStandIn = false }: Origin,
  hungMembers: number,
): Partial<VolumeInfo> {
  const [first] = members;
  const { partType, partUuid, partLabel, front } = (layer.level && first?.content) || {};
  const showsOnDisk = layer.standIn !== undefined && front !== undefined && !first?.origin;
  // An entry that has failed with a member that hung is worth another try without it.
  const id = `${layer.id} ${device.partition ?? 0} ${hungMembers}`;
  return {
    disk: device.disks[0],
    layer: { id, disks: device.disks, isLogical: isLogical(device), showsOnDisk, isStandIn },
    partition: device.partition ?? (showsOnDisk ? first?.partition : undefined),
    ...(!device.partition && { partType, ...(showsOnDisk && { partUuid, partLabel }) }),
    // Loaders that know nothing of arrays name a half.
    aliases: [
      ...device.aliases,
      ...(showsOnDisk && !device.partition ? members.map(({ node }) => node.device.path) : []),
    ],
  };
}

export class StackedVolumes {
  readonly stack: Stack;
  readonly #request: StackRequest;
  readonly #replay: ReplayListener;
  readonly #volumes = new Map<StackDevice, Volume>();
  /** The unmounts of layers that have been replaced. */
  #closing: Promise<unknown> = Promise.resolve();
  #isClosed = false;

  constructor(request: StackRequest, replay: ReplayListener) {
    this.#request = request;
    this.#replay = replay;
    this.stack = new Stack({ ...request, onDrop: (devices) => void this.#unmount(devices) });
  }

  get volumes(): Volume[] {
    return [...this.#volumes.values()];
  }

  #unmount(devices: readonly StackDevice[]): Promise<unknown> {
    this.#closing = Promise.all([this.#closing, ...devices.map((device) => this.#volumes.get(device)?.close())]);
    for (const device of devices) this.#volumes.delete(device);
    return this.#closing;
  }

  #layersOn(node: DeviceNode): Opening[] {
    return this.stack.above(this.stack.deviceOf(node));
  }

  #volumeOn(device: StackDevice, content: Probe, whole: StackDevice | undefined): Volume {
    const origin = device.origin as Origin;
    const half = origin.members[0]?.node.parent;
    const disk = device.partition ? whole : half && this.stack.deviceOf(half);
    const { disk: first, layer, ...names } = placeOf(device, origin, this.stack.hungMembers);
    const options = { disk: first, layer, table: disk?.content?.partitions?.type, replay: this.#replay };
    const volume =
      this.#volumes.get(device) ?? volumeOn(this.#request.graph, device.node, { ...content, ...names }, options);
    this.#volumes.set(device, volume);
    return volume;
  }

  /** The file systems that lie on a member. */
  async volumesOn(node: DeviceNode): Promise<FileSource[]> {
    await this.stack.settle(node);
    if (this.#isClosed) return [];
    return this.#layersOn(node).flatMap(({ devices }) =>
      (devices.length > 1 ? devices.slice(1) : devices).flatMap((device) => {
        const { content } = device;
        const isWanted = content && isWorthMounting(content) && (content.type || !content.partitions);
        return isWanted ? this.#volumeOn(device, content, devices[0]).source : [];
      }),
    );
  }

  stateOn(node: DeviceNode): Disk["state"] {
    const all = this.#layersOn(node).flatMap(({ devices }) => devices.map((device) => device.node.patience));
    return all.some(({ failure }) => failure) ? "given up" : all.some(({ isLate }) => isLate) ? "late" : "answering";
  }

  /** Why a member may hold a system that its volumes do not show. */
  async secretOn(node: DeviceNode): Promise<string | undefined> {
    await this.stack.settle(node);
    const layers = this.#layersOn(node);
    const shut = layers.find(({ state, devices }) => state !== "taken" && devices.length === 0);
    const [member] = shut?.members ?? [];
    if (shut) return `${member?.name} holds ${member?.content?.type}, which is not opened: ${shut.why}`;
    const inside = layers.flatMap(({ devices }) => (devices.length > 1 ? devices.slice(1) : devices));
    for (const device of [this.stack.deviceOf(node), ...inside]) {
      if (!device || device.membership) continue;
      const { name, content, problem } = device;
      if (problem)
        return content ? `${name} holds ${content.type}, which is not opened: ${problem}` : `${name} cannot be read`;
      const secret = content && (await secretIn(device.node, content));
      if (secret) return secret;
    }
    return undefined;
  }

  /** With a member, only those that lie on it. */
  locked(node?: DeviceNode): LockedVolume[] {
    return (node ? this.#layersOn(node) : this.stack.openings).flatMap((opening) => {
      const { isLocked, layer, members } = opening;
      const [{ cipher }, names] = [layer, members[0]?.content];
      if (!isLocked || !cipher || !names) return [];
      const unlock: LockedVolume["unlock"] = async (passphrase, warn) => {
        if (!(await opening.unlock(cipher, passphrase, warn))) return false;
        await this.stack.idle();
        return true;
      };
      return { names, id: cipher.keyId, unlock };
    });
  }

  /** Whether an array or a group of volumes lacks members, which may be in volumes that are still locked. */
  get lacksMembers(): boolean {
    return this.stack.openings.some(({ layer }) => layer.lacks);
  }

  /** Why a member is of no use, if that is so. */
  problemOf(node: DeviceNode): string | undefined {
    return this.stack.deviceOf(node)?.problem;
  }

  describe(): string[] {
    return this.stack.openings.flatMap(({ name, state, why, members, devices }) => {
      const on = `on ${members.map((member) => member.name).join(", ")}`;
      const lines = devices.map(({ name, node, content, problem, partition }) => {
        const summary = [content && summaryOf(content), node.patience.failure?.message ?? problem];
        return deviceLine(name, node.device.size, [...summary, state === "open" && !partition && on]);
      });
      if (state === "open" || state === "taken" || !why) return lines;
      return [deviceLine(name, undefined, [`${on}: ${why}`]), ...lines];
    });
  }

  /** What the console calls a device that we have opened. */
  nameOf(kernelName: string): string | undefined {
    return this.stack.openings.flatMap(({ devices }) => devices).find(({ node }) => node.device.name === kernelName)
      ?.name;
  }

  /** `images` resolves when no image file on these volumes is open any more. */
  close(images: Promise<unknown>): Promise<void> {
    this.#isClosed = true;
    return this.stack.close((devices) => Promise.all([images, this.#unmount(devices)]));
  }
}
