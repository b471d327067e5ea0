/** Network interfaces, and the virtual ones that are made from them. */
import { Failure } from "../../base/failure.ts";
import { struct } from "../../base/struct.ts";
import { loadModuleIfPresent } from "../modules/on-demand.ts";
import { formatMac, macBytes } from "./address.ts";
import { BOND_MODES } from "./bond-modes.ts";
import { Attributes, type AttributeValues, NLM_F, packAttributes, request } from "./netlink/message.ts";

export const IFF = {
  UP: 0x1,
  BROADCAST: 0x2,
  LOOPBACK: 0x8,
  POINTOPOINT: 0x10,
  RUNNING: 0x40,
  NOARP: 0x80,
  PROMISC: 0x100,
  ALLMULTI: 0x200,
  MASTER: 0x400,
  SLAVE: 0x800,
  MULTICAST: 0x1000,
  LOWER_UP: 0x10000,
} as const;

export const ARPHRD_ETHER = 1;

const OPER_STATES = ["UNKNOWN", "NOTPRESENT", "DOWN", "LOWERLAYERDOWN", "TESTING", "DORMANT", "UP"];

export interface Traffic {
  readonly bytes: number;
  readonly packets: number;
  readonly errors: number;
  readonly dropped: number;
}

export interface Link {
  readonly index: number;
  readonly name: string;
  /** `IFF` bits. */
  readonly flags: number;
  /** An `ARPHRD` number. */
  readonly hardwareType: number;
  readonly mac: string;
  /** The address that the hardware came with, which joining a bond does not change. */
  readonly permanentMac: string;
  readonly broadcast: string;
  readonly mtu: number;
  readonly state: string;
  readonly qdisc: string | undefined;
  readonly queueLength: number;
  /** Such as `vlan` or `bond`; undefined for hardware. */
  readonly kind: string | undefined;
  /** The index of the link that a VLAN lies on, or of a veth's peer. */
  readonly parent: number | undefined;
  /** The id of the network namespace that the parent is in, if that is another. */
  readonly parentNamespace: number | undefined;
  /** The index of the bond or bridge that this is part of. */
  readonly master: number | undefined;
  readonly received: Traffic & { readonly overruns: number; readonly multicast: number };
  readonly sent: Traffic & { readonly carrierErrors: number; readonly collisions: number };
}

export interface LinkChanges {
  readonly flags?: Partial<Record<keyof typeof IFF, boolean>>;
  readonly name?: string;
  readonly mac?: string;
  readonly mtu?: number;
  readonly queueLength?: number;
  /** 0 leaves the bond or bridge. */
  readonly master?: number;
}

const RTM = { NEWLINK: 16, DELLINK: 17, GETLINK: 18 } as const;
const IFLA = {
  ADDRESS: 1,
  BROADCAST: 2,
  IFNAME: 3,
  MTU: 4,
  LINK: 5,
  QDISC: 6,
  MASTER: 10,
  TXQLEN: 13,
  OPERSTATE: 16,
  LINKINFO: 18,
  STATS64: 23,
  LINK_NETNSID: 37,
  PERM_ADDRESS: 54,
} as const;
const IFLA_INFO = { KIND: 1, DATA: 2 } as const;
const IFLA_VLAN_ID = 1;
const VETH_INFO_PEER = 1;
const LOOPBACK_INDEX = 1;

/** The bonding driver's options: the attribute, its width in bytes, and the names of its values. */
const BOND_OPTIONS: ReadonlyMap<string, readonly [type: number, width: number, names?: readonly string[]]> = new Map([
  ["mode", [1, 1, BOND_MODES]],
  ["miimon", [3, 4]],
  ["updelay", [4, 4]],
  ["downdelay", [5, 4]],
  ["use_carrier", [6, 1]],
  ["fail_over_mac", [13, 1, ["none", "active", "follow"]]],
  ["xmit_hash_policy", [14, 1, ["layer2", "layer3+4", "layer2+3", "encap2+3", "encap3+4", "vlan+srcmac"]]],
  ["min_links", [18, 4]],
  ["lacp_rate", [21, 1, ["slow", "fast"]]],
  ["ad_select", [22, 1, ["stable", "bandwidth", "count"]]],
]);

const ifinfomsg = struct("ifinfomsg", { family: "u16", type: "u16", index: "i32", flags: "u32", change: "u32" });
const statistics = struct("rtnl_link_stats64", {
  rxPackets: "u64",
  txPackets: "u64",
  rxBytes: "u64",
  txBytes: "u64",
  rxErrors: "u64",
  txErrors: "u64",
  rxDropped: "u64",
  txDropped: "u64",
  multicast: "u64",
  collisions: "u64",
  rxLengthErrors: "u64",
  rxOverErrors: "u64",
  otherErrors: 40,
  txCarrierErrors: "u64",
});

function decodeLink(payload: Buffer): Link {
  const { index, flags, type } = ifinfomsg.read(payload);
  const attributes = new Attributes(payload.subarray(ifinfomsg.size));
  const mac = (attribute: number): string => formatMac(attributes.bytes(attribute) ?? Buffer.alloc(0));
  const counts = statistics.read(attributes.bytes(IFLA.STATS64) ?? statistics.pack({}));
  return {
    index,
    name: attributes.text(IFLA.IFNAME) ?? "",
    flags,
    hardwareType: type,
    mac: mac(IFLA.ADDRESS),
    permanentMac: mac(IFLA.PERM_ADDRESS) || mac(IFLA.ADDRESS),
    broadcast: mac(IFLA.BROADCAST),
    mtu: attributes.number(IFLA.MTU) ?? 0,
    state: OPER_STATES[attributes.number(IFLA.OPERSTATE) ?? 0] ?? "UNKNOWN",
    qdisc: attributes.text(IFLA.QDISC),
    queueLength: attributes.number(IFLA.TXQLEN) ?? 0,
    kind: attributes.nested(IFLA.LINKINFO).text(IFLA_INFO.KIND),
    parent: attributes.number(IFLA.LINK),
    parentNamespace: attributes.bytes(IFLA.LINK_NETNSID)?.readInt32LE(),
    master: attributes.number(IFLA.MASTER),
    received: {
      bytes: counts.rxBytes,
      packets: counts.rxPackets,
      errors: counts.rxErrors,
      dropped: counts.rxDropped,
      overruns: counts.rxOverErrors,
      multicast: counts.multicast,
    },
    sent: {
      bytes: counts.txBytes,
      packets: counts.txPackets,
      errors: counts.txErrors,
      dropped: counts.txDropped,
      carrierErrors: counts.txCarrierErrors,
      collisions: counts.collisions,
    },
  };
}

export function listLinks(): Link[] {
  return request(RTM.GETLINK, NLM_F.DUMP, ifinfomsg.pack({}))
    .map(decodeLink)
    .sort((a, b) => a.index - b.index);
}

export function findLink(nameOrIndex: string | number): Link {
  const link = listLinks().find(({ name, index }) => name === nameOrIndex || index === nameOrIndex);
  if (!link) throw new Failure("ENODEV", `there is no interface ${nameOrIndex}`);
  return link;
}

function changeLink(index: number, flags: number, changes: LinkChanges, more: AttributeValues = {}): void {
  const header = { index, flags: 0, change: 0 };
  for (const [name, on] of Object.entries(changes.flags ?? {})) {
    const bit = IFF[name as keyof typeof IFF];
    header.change |= bit;
    if (on) header.flags |= bit;
  }
  request(RTM.NEWLINK, flags, ifinfomsg.pack(header), {
    [IFLA.IFNAME]: changes.name,
    [IFLA.ADDRESS]: changes.mac === undefined ? undefined : macBytes(changes.mac),
    [IFLA.MTU]: changes.mtu,
    [IFLA.TXQLEN]: changes.queueLength,
    [IFLA.MASTER]: changes.master,
    ...more,
  });
}

export function setLink(index: number, changes: LinkChanges): void {
  changeLink(index, 0, changes);
}

export function raiseLoopback(): void {
  setLink(LOOPBACK_INDEX, { flags: { UP: true } });
}

export function deleteLink(index: number): void {
  request(RTM.DELLINK, 0, ifinfomsg.pack({ index }));
}

/** What sort of virtual link to make. */
export interface LinkType {
  readonly kind: string;
  readonly parent?: number;
  readonly data?: AttributeValues;
}

export function vlanType(parent: number, id: number): LinkType {
  if (!(Number.isInteger(id) && id >= 0 && id < 4095)) throw new Failure("EINVAL", "a VLAN's id is from 0 to 4094");
  return { kind: "vlan", parent, data: { [IFLA_VLAN_ID]: Buffer.of(id, id >> 8) } };
}

/** Takes the driver's options by their usual names, such as `{ mode: "802.3ad", miimon: "100" }`. */
export function bondType(options: Readonly<Record<string, string>>): LinkType {
  const data: Record<number, Buffer> = {};
  for (const [name, text] of Object.entries(options)) {
    const [type, width = 4, names = []] = BOND_OPTIONS.get(name) ?? [];
    if (!type)
      throw new Failure("EINVAL", `the bond option ${name} is not one of ${[...BOND_OPTIONS.keys()].join(", ")}`);
    const value = /^\d+$/.test(text) ? Number(text) : names.indexOf(text);
    if (value < 0 || value >= 256 ** width) {
      throw new Failure("EINVAL", `the bond option ${name} takes ${names.join(", ") || "a number"}, not "${text}"`);
    }
    data[type] = Buffer.from(Uint32Array.of(value).buffer, 0, width);
  }
  return { kind: "bond", data };
}

export function vethType(peer: string | undefined): LinkType {
  const description = Buffer.concat([ifinfomsg.pack({}), packAttributes({ [IFLA.IFNAME]: peer })]);
  return { kind: "veth", data: { [VETH_INFO_PEER]: description } };
}

export async function addLink({ kind, parent, data }: LinkType, settings: LinkChanges): Promise<void> {
  await loadModuleIfPresent(`rtnl-link-${kind}`);
  changeLink(0, NLM_F.CREATE | NLM_F.EXCL, settings, {
    [IFLA.LINK]: parent,
    [IFLA.LINKINFO]: { [IFLA_INFO.KIND]: kind, [IFLA_INFO.DATA]: data },
  });
}
