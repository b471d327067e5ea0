/** The kernel's ARP and IPv6 neighbour table. */
import { struct } from "../../../base/struct.ts";
import { AF } from "../../linux/socket.ts";
import { addressBytes, addressFamily, familyOf, formatAddress, formatMac, macBytes } from "../../net/address.ts";
import { Attributes, NLM_F, request } from "../../net/netlink/message.ts";

export const NUD = {
  incomplete: 0x01,
  reachable: 0x02,
  stale: 0x04,
  delay: 0x08,
  probe: 0x10,
  failed: 0x20,
  noarp: 0x40,
  permanent: 0x80,
} as const;

export interface Neighbour {
  readonly address: string;
  /** The interface's index. */
  readonly link: number;
  readonly mac: string | undefined;
  /** One of `NUD`. */
  readonly state: number;
  readonly isRouter?: boolean;
}

const RTM = { NEWNEIGH: 28, DELNEIGH: 29, GETNEIGH: 30 } as const;
const NDA = { DST: 1, LLADDR: 2 } as const;
const NTF_ROUTER = 0x80;

const ndmsg = struct("ndmsg", { family: "u8", padding: 3, index: "i32", state: "u16", flags: "u8", type: "u8" });

export function listNeighbours(): Neighbour[] {
  return request(RTM.GETNEIGH, NLM_F.DUMP, ndmsg.pack({})).flatMap((payload) => {
    const { family, index, state, flags } = ndmsg.read(payload);
    const attributes = new Attributes(payload.subarray(ndmsg.size));
    const address = attributes.bytes(NDA.DST);
    const mac = attributes.bytes(NDA.LLADDR);
    if (!address || (family !== AF.INET && family !== AF.INET6)) return [];
    return {
      address: formatAddress(address),
      link: index,
      mac: mac && formatMac(mac),
      state,
      isRouter: (flags & NTF_ROUTER) !== 0,
    };
  });
}

function send(type: number, flags: number, { address, link, mac, state }: Neighbour): void {
  request(type, flags, ndmsg.pack({ family: addressFamily(familyOf(address)), index: link, state }), {
    [NDA.DST]: addressBytes(address),
    [NDA.LLADDR]: mac === undefined ? undefined : macBytes(mac),
  });
}

export function addNeighbour(neighbour: Neighbour, mode: "add" | "replace"): void {
  send(RTM.NEWNEIGH, NLM_F.CREATE | (mode === "add" ? NLM_F.EXCL : NLM_F.REPLACE), neighbour);
}

export function deleteNeighbour(neighbour: Neighbour): void {
  send(RTM.DELNEIGH, 0, neighbour);
}
