import {
  addLink,
  bondType,
  deleteLink,
  findLink,
  IFF,
  type Link,
  type LinkChanges,
  type LinkType,
  listLinks,
  setLink,
  type Traffic,
  vethType,
  vlanType,
} from "../../../lib/net/links.ts";
import { nameIn, required, type Shown, type Verb, type View, type Words } from "./words.ts";

type Changes = { -readonly [K in keyof LinkChanges]: LinkChanges[K] };

const FLAG_ORDER = "LOOPBACK BROADCAST POINTOPOINT MULTICAST NOARP ALLMULTI PROMISC MASTER SLAVE UP LOWER_UP".split(
  " ",
);
const HARDWARE = { ether: 1, infiniband: 32, ipip: 768, loopback: 772, sit: 776, none: 0xfffe };
const ON_OFF = { on: true, off: false };

export function linkName(links: readonly Link[], index: number | undefined): string {
  return links.find((link) => link.index === index)?.name ?? `if${index}`;
}

function fullName({ name, parent, parentNamespace }: Link, links: readonly Link[]): string {
  if (parent === undefined) return name;
  return `${name}@${parent === 0 ? "NONE" : linkName(parentNamespace === undefined ? links : [], parent)}`;
}

function flagNames({ flags, parent, parentNamespace }: Link, links: readonly Link[]): string[] {
  const names = FLAG_ORDER.filter((name) => flags & IFF[name as keyof typeof IFF]);
  if (flags & IFF.UP && !(flags & IFF.RUNNING)) names.unshift("NO-CARRIER");
  const isParentDown = links.some((link) => link.index === parent && !(link.flags & IFF.UP));
  return isParentDown && parentNamespace === undefined ? [...names, "M-DOWN"] : names;
}

function flagsOf(link: Link, links: readonly Link[]): string {
  return `<${flagNames(link, links).join(",")}>`;
}

function nameJson({ name, parent, parentNamespace }: Link, links: readonly Link[]): object {
  if (parent === undefined) return { ifname: name };
  if (parentNamespace !== undefined) return { link_index: parent, ifname: name };
  return { link: parent === 0 ? null : linkName(links, parent), ifname: name };
}

export function briefJson(link: Link, links: readonly Link[]): object {
  return { ...nameJson(link, links), operstate: link.state };
}

export function linkJson(link: Link, links: readonly Link[], linkmode?: string): object {
  return {
    ifindex: link.index,
    ...nameJson(link, links),
    flags: flagNames(link, links),
    mtu: link.mtu,
    qdisc: link.qdisc,
    master: link.master && linkName(links, link.master),
    operstate: link.state,
    linkmode,
    group: "default",
    txqlen: link.queueLength || undefined,
  };
}

export function hardwareJson({ hardwareType, mac, broadcast, permanentMac, parentNamespace }: Link): object {
  return {
    link_type: nameIn(HARDWARE, hardwareType),
    address: mac || undefined,
    broadcast: broadcast || undefined,
    permaddr: permanentMac === mac ? undefined : permanentMac,
    link_netnsid: parentNamespace,
  };
}

export function trafficJson({ received, sent }: Link, { stats }: View): object {
  const { overruns, multicast, ...rx } = received;
  const { carrierErrors, collisions, ...tx } = sent;
  const stats64 = {
    rx: { ...rx, over_errors: overruns, multicast },
    tx: { ...tx, carrier_errors: carrierErrors, collisions },
  };
  return stats ? { stats64 } : {};
}

export function briefStart(link: Link, links: readonly Link[]): string {
  return `${fullName(link, links).padEnd(16)} ${link.state.padEnd(14)} `;
}

export function describeLink(link: Link, links: readonly Link[], mode: string): string {
  const { index, mtu, qdisc, master, state, queueLength, mac } = link;
  const first = [
    `${index}: ${fullName(link, links)}: ${flagsOf(link, links)} mtu ${mtu} qdisc ${qdisc}`,
    master !== undefined && `master ${linkName(links, master)}`,
    `state ${state} ${mode}group default`,
    queueLength > 0 && `qlen ${queueLength}`,
  ];
  const hardware = `link/${nameIn(HARDWARE, link.hardwareType)} ${mac && `${mac} brd ${link.broadcast}`}`;
  return `${first.filter(Boolean).join(" ")}\n    ${hardware}${link.permanentMac === mac ? "" : ` permaddr ${link.permanentMac}`}`;
}

export function describeTraffic(link: Link, { stats }: View): string {
  const table = (label: string, { bytes, packets, errors, dropped }: Traffic): string =>
    `\n    ${label}:  bytes packets errors dropped\n    ${String(bytes).padStart(10)} ` +
    `${String(packets).padStart(7)} ${String(errors).padStart(6)} ${String(dropped).padStart(7)}`;
  return stats ? table("RX", link.received) + table("TX", link.sent) : "";
}

/** Reads the words that pick links. `more` are the caller's own keywords. */
export function selectLinks(words: Words, links: readonly Link[], more: Record<string, () => unknown> = {}): Link[] {
  let selected = [...links];
  const keep = <T>(value: T, test: (link: Link, value: T) => unknown): void => {
    selected = selected.filter((link) => test(link, value));
  };
  const named = (name: string): void => keep(findLink(name), (link, { index }) => link.index === index);
  const keywords = {
    dev: () => named(words.text()),
    up: () => keep(IFF.UP, (link, bit) => link.flags & bit),
    master: () => keep(findLink(words.text()), (link, { index }) => link.master === index),
    type: () => keep(words.text(), (link, kind) => link.kind === kind),
  };
  words.read({ ...keywords, ...more }, named);
  return selected;
}

function showBriefly(link: Link, links: readonly Link[]): Shown {
  return {
    lines: [`${briefStart(link, links)}${link.mac} ${flagsOf(link, links)} `],
    json: { ...briefJson(link, links), address: link.mac || undefined, flags: flagNames(link, links) },
  };
}

function showLink(link: Link, links: readonly Link[], view: View): Shown {
  return {
    lines: [describeLink(link, links, "mode DEFAULT ") + describeTraffic(link, view)],
    json: { ...linkJson(link, links, "DEFAULT"), ...hardwareJson(link), ...trafficJson(link, view) },
  };
}

const show: Verb = (words, view) => {
  const links = listLinks();
  return selectLinks(words, links).map((link) => (view.brief ? showBriefly(link, links) : showLink(link, links, view)));
};

function settingKeywords(words: Words, changes: Changes): Record<string, () => unknown> {
  const flag = (name: keyof typeof IFF, on: boolean): void => {
    changes.flags = { ...changes.flags, [name]: on };
  };
  const change = (more: Changes): Changes => Object.assign(changes, more);
  return {
    up: () => flag("UP", true),
    down: () => flag("UP", false),
    arp: () => flag("NOARP", !words.choose(ON_OFF)),
    promisc: () => flag("PROMISC", words.choose(ON_OFF)),
    multicast: () => flag("MULTICAST", words.choose(ON_OFF)),
    allmulticast: () => flag("ALLMULTI", words.choose(ON_OFF)),
    name: () => change({ name: words.text() }),
    address: () => change({ mac: words.text() }),
    addr: () => change({ mac: words.text() }),
    mtu: () => change({ mtu: words.number() }),
    txqueuelen: () => change({ queueLength: words.number() }),
    qlen: () => change({ queueLength: words.number() }),
    master: () => change({ master: findLink(words.text()).index }),
    nomaster: () => change({ master: 0 }),
  };
}

function readDevice(words: Words, keywords: Record<string, () => unknown>): number {
  let name: string | undefined;
  const named = (word: string): void => {
    name = word;
  };
  words.read({ dev: () => named(words.text()), ...keywords }, named);
  return findLink(required(name, "the device")).index;
}

const set: Verb = (words) => {
  const changes: Changes = {};
  setLink(readDevice(words, settingKeywords(words, changes)), changes);
};

/** All that follows `type KIND` belongs to that kind. */
function readType(words: Words, parent: number | undefined): LinkType {
  const kind = words.text();
  const values: Record<string, string> = {};
  const take = (name: string): void => {
    values[name] = words.text();
  };
  if (kind === "bond") while (!words.isEmpty) take(words.text());
  else if (kind === "vlan") words.read({ id: () => take("id") });
  else if (kind === "veth")
    words.read({ peer() {}, name: () => take("name") }, (name) => Object.assign(values, { name }));
  else words.read({});
  if (kind === "vlan")
    return vlanType(required(parent, "the VLAN's link"), Number(required(values.id, "the VLAN's id")));
  return kind === "bond" ? bondType(values) : kind === "veth" ? vethType(values.name) : { kind, parent };
}

const add: Verb = async (words) => {
  const changes: Changes = {};
  const given: { parent?: number; type?: LinkType } = {};
  const named = (name: string): Changes => Object.assign(changes, { name });
  const keywords = {
    dev: () => named(words.text()),
    link: () => Object.assign(given, { parent: findLink(words.text()).index }),
    type: () => Object.assign(given, { type: readType(words, given.parent) }),
  };
  words.read({ ...settingKeywords(words, changes), ...keywords }, named);
  await addLink(required(given.type, "the type"), changes);
};

const remove: Verb = (words) => {
  deleteLink(readDevice(words, { type: () => words.text() }));
};

export const LINK_VERBS = { add, set, change: set, delete: remove, show, list: show, ls: show };
