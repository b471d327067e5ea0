/** UDP from an interface that has no address yet: we make the IP and UDP headers ourselves, on a packet socket. */
import { struct } from "../../../base/struct.ts";
import { AF, SOCK, Socket } from "../../linux/socket.ts";
import { internetChecksum } from "../address.ts";
import type { Link } from "../links.ts";

export const PORT = { SERVER: 67, CLIENT: 68, PXE: 4011 } as const;
const ETH_P_IP = Buffer.of(0x08, 0x00);
const IPPROTO_UDP = 17;
const ALL_ONES = Buffer.alloc(8, 0xff);

const sockaddrLl = struct("sockaddr_ll", {
  family: "u16",
  protocol: 2,
  index: "i32",
  hardwareType: "u16",
  packetType: "u8",
  length: "u8",
  address: 8,
});
const ipHeader = struct(
  "the IP header",
  {
    versionAndLength: "u8",
    service: "u8",
    length: "u16",
    id: "u16",
    fragment: "u16",
    ttl: "u8",
    protocol: "u8",
    checksum: "u16",
    source: 4,
    destination: 4,
  },
  "big",
);
const udpHeader = struct(
  "the UDP header",
  { source: "u16", destination: "u16", length: "u16", checksum: "u16" },
  "big",
);

/** Lets through only unfragmented UDP to the client's port. */
const FILTER = [
  [0x30, 0, 0, ipHeader.offsetOf("protocol")], // ldb
  [0x15, 0, 6, IPPROTO_UDP], // jeq
  [0x28, 0, 0, ipHeader.offsetOf("fragment")], // ldh
  [0x45, 4, 0, 0x3fff], // jset
  [0xb1, 0, 0, 0], // ldxb: the header's length
  [0x48, 0, 0, udpHeader.offsetOf("destination")], // ldh [x + k]
  [0x15, 0, 1, PORT.CLIENT], // jeq
  [0x06, 0, 0, 0xffff], // accept
  [0x06, 0, 0, 0], // drop
] as const;

function everyoneOn(link: Link): Buffer {
  return sockaddrLl.pack({ family: AF.PACKET, protocol: ETH_P_IP, index: link.index, length: 6, address: ALL_ONES });
}

export function openBroadcastSocket(link: Link): Socket {
  const socket = new Socket(AF.PACKET, SOCK.DGRAM, 0);
  try {
    socket.attachFilter(FILTER);
    socket.bind(everyoneOn(link));
    return socket;
  } catch (error) {
    socket.close();
    throw error;
  }
}

export function broadcast(socket: Socket, link: Link, payload: Buffer): void {
  const length = udpHeader.size + payload.length;
  const ip = ipHeader.pack({
    versionAndLength: 0x45,
    length: ipHeader.size + length,
    ttl: 64,
    protocol: IPPROTO_UDP,
    destination: ALL_ONES.subarray(0, 4),
  });
  ipHeader.write(ip, 0, { checksum: internetChecksum(ip) });
  const udp = udpHeader.pack({ source: PORT.CLIENT, destination: PORT.SERVER, length });
  socket.send(Buffer.concat([ip, udp, payload]), everyoneOn(link));
}

/** The UDP checksum is not checked: virtual interfaces leave it unfinished. */
export function udpPayload(packet: Buffer): Buffer {
  const start = (ipHeader.read(packet).versionAndLength & 0xf) * 4;
  return packet.subarray(start + udpHeader.size, start + udpHeader.read(packet, start).length);
}
