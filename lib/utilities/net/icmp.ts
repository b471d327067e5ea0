/** Echo requests and what answers them, for IPv4 (RFC 792) and IPv6 (RFC 4443). */
import { errorCode } from "../../../base/failure.ts";
import { struct } from "../../../base/struct.ts";
import { type Datagram, SOCK, Socket } from "../../linux/socket.ts";
import {
  addressFamily,
  addressInSocketAddress,
  type Family,
  familyOf,
  internetChecksum,
  socketAddress,
} from "../../net/address.ts";
import { findLink } from "../../net/links.ts";

const ICMP = {
  4: { protocol: 1, request: 8, reply: 0, errors: { 3: "Destination Unreachable", 11: "Time to live exceeded" } },
  6: { protocol: 58, request: 128, reply: 129, errors: { 1: "Destination unreachable", 3: "Time exceeded" } },
} as const;
const IPV6_HEADER_SIZE = 40;

const echo = struct("the ICMP header", { type: "u8", code: "u8", checksum: "u16", id: "u16", sequence: "u16" }, "big");

export interface EchoAnswer {
  readonly from: string;
  readonly sequence: number;
  readonly size: number;
  readonly ttl: number | undefined;
  /** Set if a router answered instead. */
  readonly error: string | undefined;
}

export interface EchoSettings {
  /** An interface's name, or a source address. */
  readonly from?: string;
  readonly ttl?: number;
}

function afterIpv4Header(packet: Buffer): Buffer {
  return packet.subarray(((packet[0] ?? 0) & 0xf) * 4);
}

export class EchoSocket {
  readonly #socket: Socket;
  readonly #family: Family;
  readonly #target: Buffer;
  readonly #id = Math.floor(Math.random() * 0x10000);
  /** Without privilege there are only the kernel's ping sockets, which choose the id and strip the IP header. */
  #isRaw = true;

  constructor(target: string, { from, ttl }: EchoSettings) {
    const [address = "", zone] = target.split("%");
    const family = familyOf(address);
    this.#family = family;
    this.#target = socketAddress(address, 0, zone === undefined ? 0 : findLink(zone).index);
    try {
      this.#socket = new Socket(addressFamily(family), SOCK.RAW, ICMP[family].protocol);
    } catch (error) {
      if (errorCode(error) !== "EPERM") throw error;
      this.#socket = new Socket(addressFamily(family), SOCK.DGRAM, ICMP[family].protocol);
      this.#isRaw = false;
    }
    try {
      this.#socket.setOption(family === 4 ? "receiveTtl" : "receiveHopLimit", 1);
      if (ttl !== undefined) this.#socket.setOption(family === 4 ? "ttl" : "hopLimit", ttl);
      if (from && /^[\d.]+$|:.*:/.test(from)) this.#socket.bind(socketAddress(from, 0));
      else if (from) this.#socket.setOption("device", findLink(from).name);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  send(sequence: number, size: number): void {
    const packet = Buffer.from(Array.from({ length: echo.size + size }, (_, i) => i));
    echo.write(packet, 0, { type: ICMP[this.#family].request, code: 0, checksum: 0, id: this.#id, sequence });
    // The kernel does this for IPv6.
    if (this.#family === 4) echo.write(packet, 0, { checksum: internetChecksum(packet) });
    this.#socket.send(packet, this.#target);
  }

  #decode({ bytes, from, ancillary }: Datagram): EchoAnswer | undefined {
    const { reply, request, errors } = ICMP[this.#family];
    const message = this.#family === 4 && this.#isRaw ? afterIpv4Header(bytes) : bytes;
    const error = (errors as Readonly<Record<number, string>>)[message[0] ?? 0];
    // An error quotes the packet that caused it.
    const quoted = message.subarray(echo.size);
    const ours = !error ? message : this.#family === 4 ? afterIpv4Header(quoted) : quoted.subarray(IPV6_HEADER_SIZE);
    if (ours.length < echo.size) return undefined;
    const { type, id, sequence } = echo.read(ours);
    if (type !== (error ? request : reply) || (this.#isRaw && id !== this.#id)) return undefined;
    return { from: addressInSocketAddress(from), sequence, size: message.length, ttl: ancillary, error };
  }

  /** Undefined if nothing has come by `deadline`, a time of `clockMs()`. */
  async receive(deadline: number, signal: AbortSignal): Promise<EchoAnswer | undefined> {
    for (;;) {
      const datagram = await this.#socket.receive(deadline, signal);
      const answer = datagram && this.#decode(datagram);
      if (answer || !datagram) return answer;
    }
  }

  close(): void {
    this.#socket.close();
  }
}
