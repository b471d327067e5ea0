/** The DHCPv4 client (RFC 2131), with the options of PXE (RFC 4578). */
import { expectedCause } from "../../../base/failure.ts";
import { AF, type Datagram, SOCK, Socket } from "../../linux/socket.ts";
import { addressBytes, macBytes, socketAddress } from "../address.ts";
import type { Link } from "../links.ts";
import { clientArchitecture, machineUuid } from "../machine-identity.ts";
import { randomBytes } from "../random-bytes.ts";
import { broadcast, openBroadcastSocket, PORT, udpPayload } from "./broadcast-socket.ts";
import { Exchange } from "./exchange.ts";
import type { BootClient, DhcpRequest, Lease } from "./lease.ts";
import {
  bootHintsOf,
  decodeReply,
  encodeRequest,
  leaseOf,
  OPTION,
  type Options,
  type Reply,
  serverOf,
  TYPE,
  textOption,
} from "./message4.ts";
import { uint16s } from "./options.ts";

const REQUEST_TRIES = 4;
/** For a PXE server, which may never answer: on port 4011, or for its first offer, as it may be only a proxy. */
const PXE_REQUEST_TRIES = 2;
/** How long a second server gets to name a boot file when the first named none, or to better a doubtful offer. */
const PROXY_WAIT_MS = 2000;
const PAUSE_AFTER_REFUSAL_MS = 1000;
const MAX_MESSAGE = 1472;
const PARAMETERS = [
  ...[OPTION.SUBNET_MASK, OPTION.CLASSLESS_ROUTES, OPTION.ROUTER, OPTION.DNS, OPTION.HOSTNAME, OPTION.DOMAIN],
  ...[OPTION.MTU, OPTION.NTP, OPTION.SEARCH, OPTION.ROOT_PATH, OPTION.TFTP_SERVER, OPTION.BOOT_FILE],
  ...[OPTION.CONFIG_FILE, OPTION.PATH_PREFIX],
];
/** What PXE clients and iPXE also ask for; scripts may read any of them. */
const BOOT_PARAMETERS = [OPTION.VENDOR, OPTION.VENDOR_CLASS, 128, 129, 130, 131, 132, 133, 134, 135, OPTION.IPXE];
/** iPXE's codes for HTTP, HTTPS, TFTP, FTP, DNS, bzImage, multiboot and menus, which servers test before they send a script. */
const IPXE_FEATURES = [19, 20, 21, 22, 23, 24, 25, 39];

/** The first three fields are little-endian, as in SMBIOS. */
function uuidOption(uuid: string): Buffer {
  const fields = uuid.split("-").map((field) => Buffer.from(field, "hex"));
  return Buffer.concat([Buffer.of(0), ...fields.map((field, i) => (i < 3 ? field.reverse() : field))]);
}

function bootOptions({ vendorClass, userClass }: BootClient): Options {
  const uuid = machineUuid();
  const options: [number, Buffer | undefined][] = [
    [OPTION.VENDOR_CLASS, Buffer.from(vendorClass)],
    [OPTION.USER_CLASS, Buffer.from(userClass)],
    [OPTION.ARCHITECTURE, uint16s(clientArchitecture())],
    [OPTION.INTERFACE_ID, Buffer.of(1, 2, 1)],
    [OPTION.UUID, uuid === undefined ? undefined : uuidOption(uuid)],
    [OPTION.IPXE, userClass === "iPXE" ? Buffer.from(IPXE_FEATURES.flatMap((code) => [code, 1, 1])) : undefined],
  ];
  return options.flatMap(([code, value]) => (value?.length ? [[code, value] as const] : []));
}

function commonOptions({ link, bootClient }: DhcpRequest): Options {
  return [
    [OPTION.MAX_SIZE, uint16s(Math.min(MAX_MESSAGE, link.mtu))],
    [OPTION.PARAMETERS, Buffer.from(bootClient ? [...PARAMETERS, ...BOOT_PARAMETERS] : PARAMETERS)],
    ...(bootClient ? bootOptions(bootClient) : []),
  ];
}

function identify(type: number, mac: Buffer): Options {
  return [
    [OPTION.TYPE, Buffer.of(type)],
    [OPTION.CLIENT_ID, Buffer.of(1, ...mac)],
  ];
}

function addressOption(code: number, address: string | undefined): Options {
  return address === undefined ? [] : [[code, addressBytes(address)]];
}

/** A server that speaks PXE says so in option 60. Its boot file counts even if the address comes from another server. */
function isForPxe(reply: Reply): boolean {
  return textOption(reply, OPTION.VENDOR_CLASS)?.startsWith("PXEClient") ?? false;
}

function withBootFile(lease: Lease, proxy: Reply): Lease {
  return { ...lease, boot: bootHintsOf(proxy), nextServer: proxy.nextServer };
}

async function negotiate(socket: Socket, request: DhcpRequest): Promise<Lease> {
  const { link, bootClient, trace } = request;
  const mac = macBytes(link.mac);
  const exchange = new Exchange(socket, request, "DHCP");
  const common = commonOptions(request);
  let proxy: Reply | undefined;
  let pxeServer: string | undefined;
  /** The servers that made an offer, and then did not grant it. */
  const unreliable = new Set<string | undefined>();
  // Some proxies put an address into their offers, but have none to lease.
  const isDoubtful = (offer: Reply): boolean =>
    unreliable.has(serverOf(offer)) || (isForPxe(offer) && !offer.options.has(OPTION.LEASE_TIME));
  for (;;) {
    const xid = randomBytes(4);
    const read = ({ bytes }: Datagram): Reply | undefined => {
      const reply = decodeReply(udpPayload(bytes), xid, mac);
      if (!reply) return undefined;
      trace?.(`received message type ${reply.type} from ${serverOf(reply)} with options ${[...reply.options.keys()]}`);
      const mayBeProxy = reply.type === TYPE.OFFER && (!reply.address || isForPxe(reply));
      if (mayBeProxy && bootHintsOf(reply).file) proxy ??= reply;
      if (isForPxe(reply)) pxeServer ??= serverOf(reply);
      return reply;
    };
    const ask = (
      type: "DISCOVER" | "REQUEST",
      tries: number,
      more: Options,
      wanted: (reply: Reply) => boolean,
    ): Promise<Reply | undefined> => {
      const options = [...identify(TYPE[type], mac), ...more, ...common];
      const send = (): void => {
        const secs = Math.min(Math.floor(exchange.elapsedMs / 1000), 0xffff);
        broadcast(socket, link, encodeRequest({ xid, secs }, mac, options));
      };
      return exchange.ask(`DHCP${type}`, tries, send, (datagram) => {
        const reply = read(datagram);
        return reply && wanted(reply) ? reply : undefined;
      });
    };

    const isOffer = ({ type = TYPE.OFFER, address }: Reply): boolean => type === TYPE.OFFER && address !== undefined;
    const soundOffer = (datagram: Datagram): Reply | undefined => {
      const reply = read(datagram);
      return reply && isOffer(reply) && !isDoubtful(reply) ? reply : undefined;
    };
    let offer = await ask("DISCOVER", Number.POSITIVE_INFINITY, [], isOffer);
    if (offer && isDoubtful(offer)) offer = (await exchange.listen(PROXY_WAIT_MS, soundOffer)) ?? offer;
    if (offer?.address === undefined) continue;
    // A BOOTP server's one answer is final.
    if (offer.type === undefined) return leaseOf(offer, offer.address);

    const server = serverOf(offer);
    const choice = [...addressOption(OPTION.REQUESTED_ADDRESS, offer.address), ...addressOption(OPTION.SERVER, server)];
    const isVerdict = (reply: Reply): boolean =>
      (reply.type === TYPE.ACK || reply.type === TYPE.NAK) && (serverOf(reply) ?? server) === server;
    const tries = isForPxe(offer) && !unreliable.has(server) ? PXE_REQUEST_TRIES : REQUEST_TRIES;
    const verdict = await ask("REQUEST", tries, choice, isVerdict);
    if (verdict?.type !== TYPE.ACK) unreliable.add(server);
    if (verdict?.type === TYPE.NAK) {
      exchange.complain(`${server} refused ${offer.address}: ${textOption(verdict, OPTION.MESSAGE) ?? "no reason"}`);
      await exchange.listen(PAUSE_AFTER_REFUSAL_MS, () => undefined);
    } else if (verdict) {
      const lease = leaseOf(verdict, verdict.address ?? offer.address);
      if (!bootClient || lease.boot.file || lease.boot.configFile) return lease;
      if (!proxy) await exchange.listen(PROXY_WAIT_MS, (datagram) => read(datagram) && proxy);
      return proxy ? withBootFile(lease, proxy) : { ...lease, pxeServer };
    }
  }
}

/** Gets a lease, without configuring the interface. Throws when the time is up. */
export async function requestLease4(request: DhcpRequest): Promise<Lease> {
  const socket = openBroadcastSocket(request.link);
  try {
    return await negotiate(socket, request);
  } finally {
    socket.close();
  }
}

function bindAsClient(socket: Socket, link: Link, address: string): void {
  socket.setOption("reuseAddress", 1);
  socket.setOption("device", link.name);
  socket.bind(socketAddress(address, PORT.CLIENT));
}

/** Asks the lease's `pxeServer` for the boot file. The interface must hold the address. A failure is only reported. */
export async function askPxeServer(lease: Lease, request: DhcpRequest): Promise<Lease> {
  const { pxeServer: server, settings } = lease;
  if (server === undefined) return lease;
  const { address } = settings.address;
  const [mac, xid] = [macBytes(request.link.mac), randomBytes(4)];
  const options = [...identify(TYPE.REQUEST, mac), ...addressOption(OPTION.SERVER, server), ...commonOptions(request)];
  const message = encodeRequest({ xid, secs: 0, ciaddr: addressBytes(address) }, mac, options);
  const socket = new Socket(AF.INET, SOCK.DGRAM, 0);
  try {
    bindAsClient(socket, request.link, address);
    const reply = await new Exchange(socket, request, "PXE").ask(
      "DHCPREQUEST to port 4011",
      PXE_REQUEST_TRIES,
      () => socket.send(message, socketAddress(server, PORT.PXE)),
      ({ bytes }) => decodeReply(bytes, xid, mac),
    );
    if (reply && bootHintsOf(reply).file) return withBootFile(lease, reply);
    request.report(`the PXE server ${server} names no boot file`);
  } catch (error) {
    request.signal.throwIfAborted();
    request.report(`cannot ask the PXE server ${server}: ${expectedCause(error)}`);
  } finally {
    socket.close();
  }
  return lease;
}

/** Gives an address back. The interface must still hold it. */
export function releaseLease4(link: Link, address: string, server: string): void {
  const mac = macBytes(link.mac);
  const options = [...identify(TYPE.RELEASE, mac), ...addressOption(OPTION.SERVER, server)];
  const message = encodeRequest({ xid: randomBytes(4), secs: 0, ciaddr: addressBytes(address) }, mac, options);
  const socket = new Socket(AF.INET, SOCK.DGRAM, 0);
  try {
    bindAsClient(socket, link, address);
    socket.send(message, socketAddress(server, PORT.SERVER));
  } finally {
    socket.close();
  }
}
