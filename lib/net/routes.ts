/** The kernel's routing tables. */
import { struct } from "../../base/struct.ts";
import { AF } from "../linux/socket.ts";
import { addressBytes, addressFamily, type Family, familyOf, formatAddress, type Prefix } from "./address.ts";
import { SCOPE } from "./link-addresses.ts";
import { Attributes, NLM_F, request } from "./netlink/message.ts";

export const TABLE = { default: 253, main: 254, local: 255 } as const;
export const PROTOCOL = { redirect: 1, kernel: 2, boot: 3, static: 4, ra: 9, dhcp: 16 } as const;
export const ROUTE_TYPE = {
  unicast: 1,
  local: 2,
  broadcast: 3,
  anycast: 4,
  multicast: 5,
  blackhole: 6,
  unreachable: 7,
  prohibit: 8,
} as const;
export const RTNH_F = { onlink: 4, linkdown: 16 } as const;

export interface Route {
  readonly destination: Prefix;
  readonly gateway?: string;
  /** The interface's index. */
  readonly link?: number;
  readonly source?: string;
  readonly metric?: number;
  readonly mtu?: number;
  readonly table?: number;
  readonly protocol?: number;
  readonly scope?: number;
  readonly type?: number;
  /** `RTNH_F` bits. */
  readonly flags?: number;
  /** IPv6's router preference (RFC 4191), as the kernel reports it. */
  readonly preference?: number;
  /** These two are only reported. A router's advertisement sets them. */
  readonly hopLimit?: number;
  readonly expiresSeconds?: number;
}

const RTM = { NEWROUTE: 24, DELROUTE: 25, GETROUTE: 26 } as const;
const RTA = {
  DST: 1,
  OIF: 4,
  GATEWAY: 5,
  PRIORITY: 6,
  PREFSRC: 7,
  METRICS: 8,
  CACHEINFO: 12,
  TABLE: 15,
  PREF: 20,
} as const;
const RTAX = { MTU: 2, HOPLIMIT: 10 } as const;
const TICKS_PER_SECOND = 100;
const MODES = {
  add: NLM_F.CREATE | NLM_F.EXCL,
  append: NLM_F.CREATE | NLM_F.APPEND,
  prepend: NLM_F.CREATE,
  change: NLM_F.REPLACE,
  replace: NLM_F.CREATE | NLM_F.REPLACE,
} as const;

const rtmsg = struct("rtmsg", {
  family: "u8",
  length: "u8",
  sourceLength: "u8",
  tos: "u8",
  table: "u8",
  protocol: "u8",
  scope: "u8",
  type: "u8",
  flags: "u32",
});

const cacheInfo = struct("rta_cacheinfo", { users: "u32", lastUse: "u32", expires: "i32" });

/** The destination of a default route. */
export function everywhere(family: Family): Prefix {
  return { address: family === 4 ? "0.0.0.0" : "::", length: 0 };
}

function decodeRoute(payload: Buffer): Route {
  const { family, length, table, protocol, scope, type, flags } = rtmsg.read(payload);
  const attributes = new Attributes(payload.subarray(rtmsg.size));
  const [address, gateway, source] = [RTA.DST, RTA.GATEWAY, RTA.PREFSRC].map((attribute) => {
    const bytes = attributes.bytes(attribute);
    return bytes && formatAddress(bytes);
  });
  const times = attributes.bytes(RTA.CACHEINFO);
  const expires = times && cacheInfo.read(times).expires;
  return {
    destination: address === undefined ? everywhere(family === AF.INET ? 4 : 6) : { address, length },
    gateway,
    link: attributes.number(RTA.OIF),
    source,
    metric: attributes.number(RTA.PRIORITY),
    mtu: attributes.nested(RTA.METRICS).number(RTAX.MTU),
    table: attributes.number(RTA.TABLE) ?? table,
    protocol,
    scope,
    type,
    flags,
    preference: attributes.number(RTA.PREF),
    hopLimit: attributes.nested(RTA.METRICS).number(RTAX.HOPLIMIT),
    expiresSeconds: expires ? Math.trunc(expires / TICKS_PER_SECOND) : undefined,
  };
}

/** The routes of every table. */
export function listRoutes(family: Family): Route[] {
  const wanted = addressFamily(family);
  // A kernel that lacks the family answers with the others' routes.
  return request(RTM.GETROUTE, NLM_F.DUMP, rtmsg.pack({ family: wanted }))
    .filter((payload) => rtmsg.read(payload).family === wanted)
    .map(decodeRoute);
}

function send(message: number, messageFlags: number, route: Route): Buffer[] {
  const { destination, gateway, source, protocol, scope, type, flags = 0, mtu } = route;
  const family = addressFamily(familyOf(destination.address));
  const header = rtmsg.pack({
    family,
    length: destination.length,
    protocol,
    scope,
    type,
    flags: flags & RTNH_F.onlink,
  });
  return request(message, messageFlags, header, {
    [RTA.DST]: addressBytes(destination.address),
    [RTA.OIF]: route.link,
    [RTA.GATEWAY]: gateway === undefined ? undefined : addressBytes(gateway),
    [RTA.PRIORITY]: route.metric,
    [RTA.PREFSRC]: source === undefined ? undefined : addressBytes(source),
    [RTA.METRICS]: mtu === undefined ? undefined : { [RTAX.MTU]: mtu },
    [RTA.TABLE]: route.table ?? TABLE.main,
  });
}

export function addRoute(route: Route, mode: keyof typeof MODES = "add"): void {
  const { type = ROUTE_TYPE.unicast, protocol = PROTOCOL.boot } = route;
  const isDirect = type === ROUTE_TYPE.unicast && route.gateway === undefined;
  const scope = route.scope ?? (type === ROUTE_TYPE.local ? SCOPE.host : isDirect ? SCOPE.link : SCOPE.global);
  send(RTM.NEWROUTE, MODES[mode], { ...route, type, protocol, scope });
}

/** Deletes the first route that agrees with the fields given. */
export function deleteRoute(route: Route): void {
  send(RTM.DELROUTE, 0, { ...route, scope: route.scope ?? SCOPE.nowhere });
}

/** The route that a packet to this address would take. Throws `ENETUNREACH` if there is none. */
export function routeTo(address: string): Route {
  const bytes = addressBytes(address);
  const header = rtmsg.pack({ family: addressFamily(familyOf(address)), length: bytes.length * 8 });
  return decodeRoute(request(RTM.GETROUTE, 0, header, { [RTA.DST]: bytes })[0] as Buffer);
}
