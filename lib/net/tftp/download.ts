/** Reading a file by TFTP, with a block size (RFC 2348), its size (RFC 2349) and a window (RFC 7440). */

import { backoff } from "../../../base/backoff.ts";
import { clockMs } from "../../../base/clock.ts";
import { Failure } from "../../../base/failure.ts";
import type { Attempt, Transfer } from "../fetch/scheme.ts";
import { resolveHost } from "../resolver.ts";
import { agreedOptions, BLOCK_NUMBERS, encodePacket, OPCODE, type Packet } from "./packet.ts";
import { BLOCK_SIZE, LONGEST_WAIT_MS, Session } from "./session.ts";

const WINDOW_SIZE = 32;
const FIRST_WAIT_MS = 300;
/** Small blocks are handed on together, but never held so long that the transfer would seem to have stopped. */
const BATCH = { bytes: 64 << 10, ms: 200 } as const;
/** In a window, a 1 after 65535 may only mean that the 0 was lost. It is believed when asking again brings no 0. */
const SIGHTINGS_OF_ONE = 5;

async function* readBlocks(
  session: Session,
  first: Packet,
  blockSize: number,
  windowSize: number,
): AsyncGenerator<Buffer> {
  let last = 0;
  let unacknowledged = 0;
  let silences = 0;
  let ones = 0;
  let hasReportedGap = false;
  let batch: Buffer[] = [];
  let handedOn = clockMs();
  const acknowledge = (): void => {
    session.send(encodePacket(OPCODE.ACK, last));
    unacknowledged = 0;
  };
  if (first.opcode === OPCODE.OPTIONS) acknowledge();
  const receive = (): Promise<Packet | undefined> =>
    session.receive(backoff(silences + 1, FIRST_WAIT_MS, LONGEST_WAIT_MS));
  for (let packet: Packet | undefined = first; ; packet = await receive()) {
    if (!packet) {
      silences++;
      acknowledge();
    }
    if (packet?.opcode !== OPCODE.DATA) continue;
    const ahead = (packet.number - last + BLOCK_NUMBERS) % BLOCK_NUMBERS;
    // Most servers wrap round to 0, and some to 1.
    const skipsZero = ahead === 2 && packet.number === 1 && (windowSize === 1 || ++ones >= SIGHTINGS_OF_ONE);
    if (ahead !== 1 && !skipsZero) {
      // A gap is reported once, and a repeat not at all: each answer would bring a whole window again.
      if (ahead > 1 && ahead <= windowSize + 1 && !hasReportedGap) acknowledge();
      hasReportedGap ||= ahead > 1 && ahead <= windowSize + 1;
      continue;
    }
    if (packet.data.length > blockSize) throw new Failure("EPROTO", `a block is over the agreed ${blockSize} bytes`);
    last = packet.number;
    silences = ones = 0;
    hasReportedGap = false;
    session.isComplete = packet.data.length < blockSize;
    if (++unacknowledged === windowSize || session.isComplete) acknowledge();
    batch.push(packet.data);
    if (session.isComplete || batch.length * blockSize >= BATCH.bytes || clockMs() - handedOn > BATCH.ms) {
      yield Buffer.concat(batch);
      if (session.isComplete) return;
      batch = [];
      handedOn = clockMs();
    }
  }
}

export async function openTftp(url: URL, { signal, family, tftp = {} }: Attempt): Promise<Transfer> {
  const [address] = await resolveHost(url.hostname, signal, family);
  const session = new Session(url, address, signal);
  const asked = { blksize: tftp.blockSize ?? BLOCK_SIZE, tsize: 0, windowsize: tftp.windowSize ?? WINDOW_SIZE };
  const first = await session.begin(OPCODE.READ, asked);
  const { blockSize, windowSize, size } = agreedOptions(first, asked);
  return { size, body: readBlocks(session, first, blockSize, windowSize) };
}
