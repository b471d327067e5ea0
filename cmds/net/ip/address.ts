import { errorCode } from "../../../base/failure.ts";
import { usageError } from "../../../lib/command/options.ts";
import { broadcastOf, contains, familyOf, formatPrefix, isLoopback, parsePrefix } from "../../../lib/net/address.ts";
import {
  addAddress,
  deleteAddress,
  FOREVER,
  IFA_F,
  type LinkAddress,
  listAddresses,
  SCOPE,
} from "../../../lib/net/link-addresses.ts";
import { findLink, type Link, listLinks } from "../../../lib/net/links.ts";
import {
  briefJson,
  briefStart,
  describeLink,
  describeTraffic,
  hardwareJson,
  linkJson,
  selectLinks,
  trafficJson,
} from "./link.ts";
import { nameIn, required, type Shown, type Verb, type View, type Words } from "./words.ts";

function prefixOf(entry: LinkAddress): string {
  return entry.peer ? `${entry.address} peer ${entry.peer}/${entry.length}` : formatPrefix(entry);
}

function familyName({ address }: LinkAddress): string {
  return familyOf(address) === 4 ? "inet" : "inet6";
}

function flagNames({ address, flags = 0 }: LinkAddress): string[] {
  const names = [
    flags & IFA_F.SECONDARY && (familyOf(address) === 4 ? "secondary" : "temporary"),
    flags & IFA_F.NODAD && "nodad",
    flags & IFA_F.DADFAILED && "dadfailed",
    flags & IFA_F.DEPRECATED && "deprecated",
    flags & IFA_F.TENTATIVE && "tentative",
    !(flags & IFA_F.PERMANENT) && "dynamic",
    flags & IFA_F.MANAGETEMPADDR && "mngtmpaddr",
    flags & IFA_F.NOPREFIXROUTE && "noprefixroute",
  ];
  return names.filter((name) => typeof name === "string");
}

function prefixJson({ address, peer, length }: LinkAddress): object {
  return { local: address, address: peer, prefixlen: length };
}

function addressJson(entry: LinkAddress): object {
  const { broadcast, scope = 0, label, lifetime } = entry;
  return {
    family: familyName(entry),
    ...prefixJson(entry),
    broadcast,
    scope: nameIn(SCOPE, scope),
    ...Object.fromEntries(flagNames(entry).map((name) => [name, true])),
    label,
    valid_life_time: lifetime?.valid,
    preferred_life_time: lifetime?.preferred,
  };
}

function describeAddress(entry: LinkAddress): string {
  const { broadcast, scope = 0, label = "", lifetime } = entry;
  const words = [
    `${familyName(entry)} ${prefixOf(entry)}`,
    broadcast && `brd ${broadcast}`,
    `scope ${nameIn(SCOPE, scope)}`,
    ...flagNames(entry),
  ];
  const time = (seconds: number = FOREVER): string => (seconds === FOREVER ? "forever" : `${seconds}sec`);
  const times = `valid_lft ${time(lifetime?.valid)} preferred_lft ${time(lifetime?.preferred)}`;
  return `    ${words.filter(Boolean).join(" ")} ${label}\n       ${times}`;
}

/** The links that the words pick, with their addresses. Those whose addresses are all filtered out are dropped. */
function select(words: Words, { family }: View, links: readonly Link[]): [Link, LinkAddress[]][] {
  const tests: ((entry: LinkAddress) => boolean)[] = family ? [({ address }) => familyOf(address) === family] : [];
  const filter = <T>(value: T, test: (entry: LinkAddress, value: T) => boolean): number =>
    tests.push((entry) => test(entry, value));
  const selected = selectLinks(words, links, {
    scope: () => filter(words.named(SCOPE), (entry, scope) => entry.scope === scope),
    to: () => filter(parsePrefix(words.text()), (entry, prefix) => contains(prefix, entry.address)),
    tentative: () => filter(IFA_F.TENTATIVE, ({ flags = 0 }, bit) => (flags & bit) !== 0),
  });
  const all = listAddresses();
  const addresses = all.filter((entry) => tests.every((test) => test(entry)));
  return selected
    .map((link): [Link, LinkAddress[]] => [link, addresses.filter((entry) => entry.link === link.index)])
    .filter(([link, own]) => own.length > 0 || (!family && !all.some((entry) => entry.link === link.index)));
}

function showLink(link: Link, addresses: readonly LinkAddress[], links: readonly Link[], view: View): Shown {
  if (view.brief) {
    return {
      lines: [briefStart(link, links) + addresses.map((entry) => `${prefixOf(entry)} `).join("")],
      json: { ...briefJson(link, links), addr_info: addresses.map(prefixJson) },
    };
  }
  if (view.oneline) {
    return {
      lines: addresses.map((entry) => `${link.index}: ${link.name}${describeAddress(entry)}`),
      json: { addr_info: addresses.map((entry) => ({ index: link.index, dev: link.name, ...addressJson(entry) })) },
    };
  }
  const [first = "", second = ""] = describeLink(link, links, "").split("\n");
  const lines = [first, ...(view.family ? [] : [second]), ...addresses.map(describeAddress)];
  return {
    lines: [lines.join("\n") + describeTraffic(link, view)],
    json: {
      ...linkJson(link, links),
      ...(view.family ? { link_netnsid: link.parentNamespace } : hardwareJson(link)),
      addr_info: addresses.map(addressJson),
      ...trafficJson(link, view),
    },
  };
}

const show: Verb = (words, view) => {
  const links = listLinks();
  return select(words, view, links).map(([link, addresses]) => showLink(link, addresses, links, view));
};

const flush: Verb = (words, view) => {
  if (words.isEmpty) throw usageError("say which addresses to flush");
  for (const entry of select(words, view, listLinks()).flatMap(([, addresses]) => addresses)) {
    try {
      deleteAddress(entry);
    } catch (error) {
      // Secondary addresses go with their primary one.
      if (errorCode(error) !== "EADDRNOTAVAIL") throw error;
    }
  }
};

function readAddress(words: Words): LinkAddress {
  const given: Partial<LinkAddress> & { valid?: number; preferred?: number } = {};
  const give = (more: typeof given): unknown => Object.assign(given, more);
  const flag = (bit: number): unknown => give({ flags: (given.flags ?? 0) | bit });
  const local = (word: string): unknown =>
    give(given.peer ? { address: parsePrefix(word).address } : parsePrefix(word));
  const peer = ({ address, length } = parsePrefix(words.text())): unknown => give({ peer: address, length });
  const keywords = {
    local: () => local(words.text()),
    peer: () => peer(),
    dev: () => give({ link: findLink(words.text()).index }),
    broadcast: () => give({ broadcast: words.text() }),
    brd: () => give({ broadcast: words.text() }),
    label: () => give({ label: words.text() }),
    scope: () => give({ scope: words.named(SCOPE) }),
    valid_lft: () => give({ valid: words.named({ forever: FOREVER }) }),
    preferred_lft: () => give({ preferred: words.named({ forever: FOREVER }) }),
    nodad: () => flag(IFA_F.NODAD),
    noprefixroute: () => flag(IFA_F.NOPREFIXROUTE),
  };
  words.read(keywords, local);
  const { valid = FOREVER, preferred = valid, length = 0, broadcast } = given;
  const address = required(given.address, "the address");
  return {
    ...given,
    address,
    length,
    link: required(given.link, "dev DEVICE"),
    broadcast: broadcast === "+" ? broadcastOf({ address, length }) : broadcast,
    scope: given.scope ?? (isLoopback(address) ? SCOPE.host : SCOPE.global),
    lifetime: { valid, preferred },
  };
}

function changing(change: (entry: LinkAddress) => void): Verb {
  return (words) => {
    change(readAddress(words));
  };
}

const replace = changing((entry) => addAddress(entry, "replace"));

export const ADDRESS_VERBS = {
  add: changing(addAddress),
  change: replace,
  replace,
  delete: changing(deleteAddress),
  show,
  list: show,
  ls: show,
  flush,
};
