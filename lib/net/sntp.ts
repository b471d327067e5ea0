/** Asks a time server for the time (RFC 4330). */
import { clockMs } from "../../base/clock.ts";
import { Failure } from "../../base/failure.ts";
import { struct } from "../../base/struct.ts";
import { readClock, setClock } from "../linux/clock.ts";
import { SOCK, Socket } from "../linux/socket.ts";
import { addressFamily, addressInSocketAddress, familyOf, socketAddress } from "./address.ts";
import { randomBytes } from "./random-bytes.ts";

export const NTP_PORT = 123;
const VERSION_4_CLIENT = (4 << 3) | 3;
const MODE_SERVER = 4;
const LEAP_UNSYNCHRONISED = 3;
const MAX_STRATUM = 15;
const SECONDS_FROM_1900_TO_1970 = 2_208_988_800;
const ERA = 2 ** 32;

const packet = struct(
  "the NTP packet",
  { flags: "u8", stratum: "u8", unused: 10, referenceId: 4, reference: 8, originate: 8, receive: 8, transmit: 8 },
  "big",
);

export interface TimeSample {
  readonly stratum: number;
  /** The seconds to add to our clock. */
  readonly offset: number;
  readonly delay: number;
}

/** A time with its top bit clear lies after the wrap in 2036. */
function unixTime(stamp: Buffer): number {
  const seconds = stamp.readUInt32BE(0);
  return seconds + (seconds < ERA / 2 ? ERA : 0) - SECONDS_FROM_1900_TO_1970 + stamp.readUInt32BE(4) / ERA;
}

function now(): number {
  const { seconds, nanoseconds } = readClock();
  return seconds + nanoseconds / 1e9;
}

/** Undefined if no answer comes in time. Throws if the server says that it cannot be relied on. */
export async function askTime(
  address: string,
  port: number,
  waitMs: number,
  signal: AbortSignal,
): Promise<TimeSample | undefined> {
  const socket = new Socket(addressFamily(familyOf(address)), SOCK.DGRAM, 0);
  try {
    const server = socketAddress(address, port);
    // The server only echoes this, so it need not tell our time, and it pairs the answer with the question.
    const nonce = randomBytes(8);
    const deadline = clockMs() + waitMs;
    const sent = now();
    socket.send(packet.pack({ flags: VERSION_4_CLIENT, transmit: nonce }), server);
    for (;;) {
      const datagram = await socket.receive(deadline, signal);
      const received = now();
      if (!datagram) return undefined;
      if (
        datagram.bytes.length < packet.size ||
        addressInSocketAddress(datagram.from) !== addressInSocketAddress(server)
      )
        continue;
      const { flags, stratum, referenceId, originate, receive, transmit } = packet.read(datagram.bytes);
      if ((flags & 7) !== MODE_SERVER || !originate.equals(nonce)) continue;
      if (stratum === 0) throw new Failure("REFUSED", `the server refuses (${referenceId.toString("latin1")})`);
      if (flags >> 6 === LEAP_UNSYNCHRONISED || stratum > MAX_STRATUM || !transmit.some(Boolean)) {
        throw new Failure("REFUSED", "the server's own clock is not set");
      }
      const [there, back] = [unixTime(receive) - sent, unixTime(transmit) - received];
      return { stratum, offset: (there + back) / 2, delay: there - back };
    }
  } finally {
    socket.close();
  }
}

export function stepClock(offset: number): void {
  const time = now() + offset;
  setClock({ seconds: Math.floor(time), nanoseconds: Math.floor((time % 1) * 1e9) });
}
