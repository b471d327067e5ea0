import { defineCommand } from "mkinitramfs/command";
import { printable } from "../../base/printable.ts";
import { type Family, formatAddress, formatPrefix, maskOf } from "../../lib/net/address.ts";
import { chosenFamily, FAMILY_OPTIONS } from "../../lib/net/arguments.ts";
import { IFF, listLinks } from "../../lib/net/links.ts";
import { everywhere, listRoutes, ROUTE_TYPE, TABLE } from "../../lib/net/routes.ts";
import { internetSockets, socketOwners, unixSockets } from "../../lib/utilities/net/socket-table.ts";
import { inFixedColumns } from "../../lib/utilities/text/table.ts";

const LINK_LETTERS = { B: IFF.BROADCAST, L: IFF.LOOPBACK, M: IFF.MULTICAST, O: IFF.NOARP, R: IFF.RUNNING, U: IFF.UP };

function routeTable(family: Family): string[] {
  const links = listLinks();
  const rows = listRoutes(family)
    .filter(({ table }) => table === TABLE.main)
    .map(({ destination, gateway, link, type, metric = 0, mtu = 0 }) => {
      const isHost = destination.length === (family === 4 ? 32 : 128);
      const flags = `${type === ROUTE_TYPE.unicast ? "U" : "!"}${gateway ? "G" : ""}${isHost ? "H" : ""}`;
      const name = links.find(({ index }) => index === link)?.name ?? "*";
      const via = gateway ?? everywhere(family).address;
      if (family === 6) return [formatPrefix(destination), via, flags, metric, name];
      return [destination.address, via, formatAddress(maskOf(destination.length)), flags, mtu, 0, 0, name];
    });
  if (family === 6) {
    return [
      "Kernel IPv6 routing table",
      ...inFixedColumns([-30, -26, -4, -4], [["Destination", "Next Hop", "Flag", "Met", "If"], ...rows]),
    ];
  }
  const heading = ["Destination", "Gateway", "Genmask", "Flags", "MSS", "Window", "irtt", "Iface"];
  return ["Kernel IP routing table", ...inFixedColumns([-15, -15, -15, -6, 4, -6, 5], [heading, ...rows])];
}

function interfaceTable(all: boolean): string[] {
  const rows = listLinks()
    .filter(({ flags }) => all || flags & IFF.UP)
    .map(({ name, mtu, received, sent, flags }) => [
      ...[name, mtu, ...[received, sent].flatMap(({ packets, errors, dropped }) => [packets, errors, dropped])],
      Object.entries(LINK_LETTERS)
        .map(([letter, bit]) => (flags & bit ? letter : ""))
        .join(""),
    ]);
  const heading = ["Iface", "MTU", "RX-OK", "RX-ERR", "RX-DRP", "TX-OK", "TX-ERR", "TX-DRP", "Flg"];
  return ["Kernel Interface table", ...inFixedColumns([-15, 5, 8, 6, 6, 8, 6, 6], [heading, ...rows])];
}

export default defineCommand({
  summary: "list sockets, routes or interfaces",
  options: {
    ...FAMILY_OPTIONS,
    tcp: { short: "t", help: "list TCP sockets" },
    udp: { short: "u", help: "list UDP sockets" },
    raw: { short: "w", help: "list raw sockets" },
    unix: { short: "x", help: "list Unix sockets" },
    listening: { short: "l", help: "list only those that listen" },
    all: { short: "a", help: "list those that listen too" },
    programs: { short: "p", help: "show the process that has each" },
    numeric: { short: "n", help: "show numbers, not names, as is always done" },
    wide: { short: "W", help: "do not cut addresses, as is always done" },
    route: { short: "r", help: "show the routing table" },
    interfaces: { short: "i", help: "show the interfaces" },
  },
  async run({ options, stdout }) {
    const family = chosenFamily(options);
    const lines: string[][] = [];
    if (options.route) lines.push(routeTable(family ?? 4));
    else if (options.interfaces) lines.push(interfaceTable(options.all));
    else {
      const picksNone = !(options.tcp || options.udp || options.raw || options.unix);
      const scope = options.all ? "servers and established" : options.listening ? "only servers" : "w/o servers";
      const isShown = ({ isListening }: { isListening: boolean }): boolean =>
        options.all || isListening === options.listening;
      const owners = options.programs ? socketOwners() : undefined;
      const owner = (inode: string): string[] => (owners ? [owners.get(inode) ?? "-"] : []);
      const ownerHeading = owners ? ["PID/Program name"] : [];
      const tables = (["tcp", "udp", "raw"] as const)
        .filter((protocol) => picksNone || options[protocol])
        .flatMap((protocol) =>
          [family !== 6 && protocol, family !== 4 && `${protocol}6`].filter((table) => table !== false),
        );
      if (tables.length > 0) {
        const rows = tables.flatMap((table) =>
          internetSockets(table)
            .filter(isShown)
            .map((one) => [table, one.toReceive, one.toSend, one.local, one.remote, one.state, ...owner(one.inode)]),
        );
        const heading = ["Proto", "Recv-Q", "Send-Q", "Local Address", "Foreign Address", "State", ...ownerHeading];
        lines.push(
          [`Active Internet connections (${scope})`],
          inFixedColumns([-5, 6, 6, -23, -23, -11], [heading, ...rows]),
        );
      }
      if (options.unix || (picksNone && !family)) {
        const rows = unixSockets()
          .filter(isShown)
          .map((one) => [
            "unix",
            one.references,
            one.isListening ? "[ ACC ]" : "[ ]",
            one.type,
            one.state,
            one.inode,
            ...owner(one.inode),
            one.path,
          ]);
        const heading = ["Proto", "RefCnt", "Flags", "Type", "State", "I-Node", ...ownerHeading, "Path"];
        lines.push(
          [`Active UNIX domain sockets (${scope})`],
          inFixedColumns([-5, -6, -11, -10, -13, -8, -20], [heading, ...rows]),
        );
      }
    }
    await stdout.write(
      `${lines
        .flat()
        .map((line) => printable(line.trimEnd()))
        .join("\n")}\n`,
    );
    return 0;
  },
});
