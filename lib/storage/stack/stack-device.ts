/** The devices of a stack: the machine's own disks and partitions at the bottom, and the layers opened on them. */
import { constants } from "node:fs";
import { describeError, Failure } from "../../../base/failure.ts";
import { alignedBuffer, callsOnFile } from "../../linux/blocking/files.ts";
import type { DeviceNode } from "../graph.ts";
import type { Probe } from "../probe.ts";
import { parseDevice } from "../read-device.ts";
import type { Kind, Layer, Member } from "./kind.ts";

const MAX_DEPTH = 8;
const LARGEST_SECTOR = 4096;

/** By the type that the prober gives a member. Incomplete layers are started in this order. */
export const KINDS: ReadonlyMap<string, () => Promise<Kind<unknown>>> = new Map([
  ["linux_raid_member", async () => (await import("./md.ts")).md as Kind<unknown>],
  ["crypto_LUKS", async () => (await import("./luks.ts")).luks as Kind<unknown>],
  ["LVM2_member", async () => (await import("./lvm.ts")).lvm as Kind<unknown>],
]);

/** Where a device comes from, if it is not one of the machine's own. */
export interface Origin {
  readonly layer: Layer;
  /** The layer's name, made unique. */
  readonly name: string;
  readonly members: readonly StackDevice[];
  /** The device is a member that is read as it is, in place of its array. */
  readonly isStandIn?: boolean;
}

/** GRUB calls a partition `md/0,gpt1` or `md/0,1`, and Linux `/dev/md0p1`. */
function partitionAliases(whole: string, partition: number): string[] {
  if (whole.startsWith("/")) return [`${whole}p${partition}`];
  return ["", "gpt", "msdos"].map((table) => `${whole},${table}${partition}`);
}

export class StackDevice {
  readonly node: DeviceNode;
  readonly origin: Origin | undefined;
  readonly name: string;
  readonly aliases: readonly string[];
  /** The kernel's names for the disks that it lies on. */
  readonly disks: readonly string[];
  /** The machine's own devices that it lies on. */
  readonly bottoms: readonly StackDevice[];
  /** Its number among the partitions of its layer, or of its disk. */
  readonly partition: number | undefined;
  /** These are set by `read`. */
  content: Probe | undefined;
  problem: string | undefined;
  membership: { readonly kind: Kind<unknown>; readonly member: Member } | undefined;
  isRead = false;
  isChecking = false;
  readonly #depth: number;

  /** `isPartition` says that it is one of its layer's partitions, and not the whole of that. */
  constructor(node: DeviceNode, origin?: Origin, isPartition = false) {
    const { name, partition } = node.device;
    const number = isPartition || !origin ? partition : undefined;
    const aliases = origin?.layer.aliases ?? [];
    this.node = node;
    this.origin = origin;
    this.partition = number;
    this.name = origin && !origin.isStandIn ? origin.name + (number ? `p${number}` : "") : name;
    this.aliases = number ? aliases.flatMap((alias) => partitionAliases(alias, number)) : aliases;
    this.bottoms = origin ? [...new Set(origin.members.flatMap(({ bottoms }) => bottoms))] : [this];
    this.disks = [...new Set(this.bottoms.map((each) => each.node.device.disk))];
    this.#depth = origin ? 1 + Math.max(...origin.members.map((member) => member.#depth)) : 0;
  }

  /** Finds out what it holds. Never rejects. */
  async read(): Promise<void> {
    try {
      const probe = await this.node.probe();
      const content = (this.origin?.isStandIn && probe.front) || probe;
      this.content = { ...content, device: this.name, aliases: this.aliases };
      const kind = await KINDS.get(content.type ?? "")?.();
      if (kind) this.membership = { kind, member: await this.#recognise(kind) };
    } catch (error) {
      this.problem = describeError(error);
    }
    this.isRead = true;
  }

  /** The kernel's cache may answer for a disk that has hung since, and a whole layer would then hang with it. */
  async #readDirectly(): Promise<void> {
    const { device, patience } = this.node;
    const sector = alignedBuffer(LARGEST_SECTOR);
    const flags = constants.O_RDONLY | constants.O_DIRECT;
    await patience.wait(() => callsOnFile(device.path, flags, [["pread64", sector, sector.length, 0]]));
  }

  /** Has its disk given up on, if that no longer answers. Never rejects. */
  async check(): Promise<void> {
    this.isChecking = true;
    await this.#readDirectly().catch(() => {});
    this.isChecking = false;
  }

  #liesOn({ type, uuid }: Probe): boolean {
    const isIt = (member: StackDevice): boolean => member.content?.type === type && member.content?.uuid === uuid;
    return this.origin?.members.some((member) => isIt(member) || member.#liesOn({ device: "", type, uuid })) ?? false;
  }

  async #recognise(kind: Kind<unknown>): Promise<Member> {
    const { device, patience } = this.node;
    if (this.#depth >= MAX_DEPTH) throw new Failure("LIMIT", `the stack goes over the limit of ${MAX_DEPTH} layers`);
    if (this.content && this.#liesOn(this.content)) throw new Failure("ELOOP", "it holds a device that it lies on");
    await this.#readDirectly();
    const metadata = await patience.wait(() => parseDevice(device.path, (read) => kind.recognise(read, device.size)));
    return { name: this.name, size: device.size, disks: this.disks, metadata };
  }
}
