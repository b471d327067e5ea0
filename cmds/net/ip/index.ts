import { defineCommand } from "mkinitramfs/command";
import { errorCode, failureOf } from "../../../base/failure.ts";
import { printableJson, printableLines } from "../../../base/printable.ts";
import { usageError } from "../../../lib/command/options.ts";
import { ADDRESS_VERBS } from "./address.ts";
import { LINK_VERBS } from "./link.ts";
import { NEIGHBOUR_VERBS } from "./neighbour.ts";
import { ROUTE_VERBS } from "./route.ts";
import { type Shown, type Verb, Words } from "./words.ts";

const OBJECTS: Readonly<Record<string, Readonly<Record<string, Verb> & { show: Verb }>>> = {
  address: ADDRESS_VERBS,
  route: ROUTE_VERBS,
  neighbour: NEIGHBOUR_VERBS,
  neighbor: NEIGHBOUR_VERBS,
  link: LINK_VERBS,
};

export default defineCommand({
  summary: "show and change interfaces, addresses, routes and neighbours",
  operands: "OBJECT [COMMAND [WORD]...]",
  details: `ip link [show [DEV] [up] [master DEV] [type KIND]]
ip link set DEV [up|down] [name NAME] [address MAC] [mtu N] [master DEV|nomaster]
        [arp|promisc|multicast|allmulticast on|off] [txqueuelen N]
ip link add [link DEV] [name] NAME type vlan id N | bond [OPTION VALUE]... | veth [peer NAME] | KIND
ip link delete DEV
ip address [show|flush [DEV] [up] [scope SCOPE] [to PREFIX] [tentative]]
ip address add|replace|delete PREFIX dev DEV [peer PREFIX] [brd +|ADDRESS] [label NAME] [scope SCOPE]
        [valid_lft N] [preferred_lft N] [nodad] [noprefixroute]
ip route [show|flush|add|append|prepend|change|replace|delete [TYPE] PREFIX|default [via ADDRESS] [dev DEV]
        [src ADDRESS] [metric N] [mtu N] [table TABLE] [proto PROTOCOL] [scope SCOPE] [onlink]]
ip route get ADDRESS
ip neighbour [show|flush|add|replace|delete [ADDRESS] [lladdr MAC] [dev DEV] [nud STATE]]`,
  syntax: "go",
  options: {
    4: { help: "only IPv4" },
    6: { help: "only IPv6" },
    family: { short: "f", value: "FAMILY", help: "inet or inet6" },
    brief: { help: "show a table" },
    json: { short: "j", help: "print JSON, with iproute2's keys" },
    pretty: { short: "p", help: "indent the JSON" },
    oneline: { short: "o", help: "show each record on one line" },
    stats: { short: "s", long: ["stats", "statistics"], help: "show how much each interface has carried" },
  },
  async run({ options, operands, stdout }) {
    if (operands.length === 0) throw usageError("needs one of link, address, route and neighbour");
    const { brief, oneline, stats } = options;
    const named =
      options.family === undefined ? undefined : new Words([options.family]).choose({ inet: 4, inet6: 6 } as const);
    const family = options[6] ? 6 : options[4] ? 4 : named;
    const words = new Words(operands);
    const verbs = words.choose(OBJECTS);
    const verb = words.isEmpty ? verbs.show : words.choose(verbs);
    let records: Shown[] | undefined;
    try {
      records = await verb(words, { family, brief, oneline, stats });
    } catch (error) {
      throw errorCode(error) === "USAGE" ? error : failureOf(operands.slice(0, 2).join(" "), error);
    }
    if (!records) return 0;
    const lines = records.flatMap(({ lines }) =>
      lines.map((text) => `${oneline ? text.replaceAll("\n", "\\") : text}\n`),
    );
    const objects = records.map(({ json }) => json);
    await stdout.write(options.json ? printableJson(objects, options.pretty ? 4 : 0) : printableLines(lines.join("")));
    return 0;
  },
});
