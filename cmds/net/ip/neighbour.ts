import { usageError } from "../../../lib/command/options.ts";
import { familyOf, parsePrefix } from "../../../lib/net/address.ts";
import { findLink, listLinks } from "../../../lib/net/links.ts";
import {
  addNeighbour,
  deleteNeighbour,
  listNeighbours,
  type Neighbour,
  NUD,
} from "../../../lib/utilities/net/neighbours.ts";
import { linkName } from "./link.ts";
import { nameIn, required, type Verb, type View, type Words } from "./words.ts";

function readNeighbour(words: Words): Partial<Neighbour> {
  const given: Partial<Neighbour> = {};
  const give = (more: typeof given): unknown => Object.assign(given, more);
  const to = (word: string): unknown => give({ address: parsePrefix(word).address });
  const keywords = {
    to: () => to(words.text()),
    dev: () => give({ link: findLink(words.text()).index }),
    lladdr: () => give({ mac: words.text() }),
    nud: () => give({ state: words.named(NUD) }),
  };
  words.read(keywords, to);
  return given;
}

/** `hidden` states are picked only by name. */
function select(filter: Partial<Neighbour>, { family }: View, hidden: number): Neighbour[] {
  return listNeighbours().filter(
    (entry) =>
      (!family || familyOf(entry.address) === family) &&
      (filter.state ?? entry.state & ~hidden) &&
      Object.entries(filter).every(([name, value]) => entry[name as keyof Neighbour] === value),
  );
}

const show: Verb = (words, view) => {
  const filter = readNeighbour(words);
  const links = listLinks();
  return select(filter, view, NUD.noarp).map(({ address, link, mac, state, isRouter }) => {
    const [dev, stateName] = [filter.link ? undefined : linkName(links, link), nameIn(NUD, state).toUpperCase()];
    const parts = [address, dev && `dev ${dev}`, mac && `lladdr ${mac}`, isRouter && "router", stateName];
    const details = { router: isRouter ? null : undefined, state: [stateName] };
    return {
      lines: [`${parts.filter(Boolean).join(" ")} `],
      json: { dst: address, dev, lladdr: mac, ...(!view.brief && details) },
    };
  });
};

const flush: Verb = (words, view) => {
  if (words.isEmpty) throw usageError("say which neighbours to flush");
  for (const entry of select(readNeighbour(words), view, NUD.noarp | NUD.permanent)) deleteNeighbour(entry);
};

function changing(change: (neighbour: Neighbour) => void): Verb {
  return (words) => {
    const { address, link, mac, state = NUD.permanent } = readNeighbour(words);
    change({ address: required(address, "the address"), link: required(link, "dev DEVICE"), mac, state });
  };
}

export const NEIGHBOUR_VERBS = {
  add: changing((entry) => addNeighbour(entry, "add")),
  replace: changing((entry) => addNeighbour(entry, "replace")),
  delete: changing(deleteNeighbour),
  show,
  list: show,
  ls: show,
  flush,
};
