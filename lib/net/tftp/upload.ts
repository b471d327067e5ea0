/** Writing a file by TFTP, a block at a time. */

import { backoff } from "../../../base/backoff.ts";
import { clockMs } from "../../../base/clock.ts";
import type { FetchOptions } from "../fetch/scheme.ts";
import { displayUrl } from "../fetch/url.ts";
import { Watch } from "../fetch/watch.ts";
import { resolveHost } from "../resolver.ts";
import { agreedOptions, BLOCK_NUMBERS, encodePacket, OPCODE } from "./packet.ts";
import { BLOCK_SIZE, LONGEST_WAIT_MS, Session } from "./session.ts";

const TIMEOUT_MS = 30_000;
const FIRST_WAIT_MS = 500;

/** The last block is short, or empty. */
async function* blocksOf(source: AsyncIterable<Buffer>, size: number): AsyncGenerator<Buffer> {
  let rest = Buffer.alloc(0);
  for await (const chunk of source) {
    for (rest = Buffer.concat([rest, chunk]); rest.length >= size; rest = rest.subarray(size))
      yield rest.subarray(0, size);
  }
  yield rest;
}

async function sendBlock(session: Session, number: number, data: Buffer): Promise<void> {
  for (let tries = 1; ; tries++) {
    session.send(encodePacket(OPCODE.DATA, number, data));
    // A repeated acknowledgement is no reason to send again (RFC 1123, 4.2.3.1).
    const deadline = clockMs() + backoff(tries, FIRST_WAIT_MS, LONGEST_WAIT_MS);
    while (clockMs() < deadline) {
      const packet = await session.receive(deadline - clockMs());
      if (packet?.opcode === OPCODE.ACK && packet.number === number) return;
    }
  }
}

export async function uploadTftp(url: URL, source: AsyncIterable<Buffer>, options: FetchOptions): Promise<void> {
  const { signal, timeoutMs = TIMEOUT_MS, family, tftp, report } = options;
  const watch = new Watch({ signal, timeoutMs, report: (message) => report?.(`${displayUrl(url)}: ${message}`) });
  try {
    const [address] = await resolveHost(url.hostname, signal, family);
    const session = new Session(url, address, watch.signal);
    const asked = { blksize: tftp?.blockSize ?? BLOCK_SIZE };
    const { blockSize } = agreedOptions(await watch.wait(session.begin(OPCODE.WRITE, asked)), asked);
    let count = 0;
    for await (const block of blocksOf(source, blockSize)) {
      await watch.wait(sendBlock(session, ++count % BLOCK_NUMBERS, block));
      watch.received += block.length;
    }
    session.isComplete = true;
  } finally {
    watch.end();
  }
}
