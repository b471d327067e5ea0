import { createSocket, type RemoteInfo, type Socket } from "node:dgram";
import { once } from "node:events";
import { backoff } from "../../../base/backoff.ts";
import { toCString } from "../../../base/bytes.ts";
import { clockMs } from "../../../base/clock.ts";
import { addressBytes, familyOf, formatAddress } from "../address.ts";
import { remoteName } from "../fetch/url.ts";
import { decodePacket, ERROR, encodePacket, encodeRequest, OPCODE, type Packet, refusal } from "./packet.ts";

const SERVER_PORT = 69;
/** Fits an Ethernet frame with room for IPv6 and a tunnel, and is the most that QEMU's server takes. */
export const BLOCK_SIZE = 1428;
const FIRST_WAIT_MS = 1000;
export const LONGEST_WAIT_MS = 4000;
/** Whatever a server sends beyond this, unasked, is dropped as if it had been lost. */
const MAX_QUEUED = 1024;
const TICK_MS = 50;

/** Whether a server might answer a request so. Anything else from an address that we did not ask is a stray. */
function opensTransfer({ opcode, number }: Packet): boolean {
  if (opcode === OPCODE.DATA) return number === 1;
  return opcode === OPCODE.ACK ? number === 0 : opcode === OPCODE.OPTIONS || opcode === OPCODE.ERROR;
}

/** The packets of one transfer. It goes on until `signal` is aborted: the caller keeps the time. */
export class Session {
  /** Set when both sides know that the transfer is over. */
  isComplete = false;
  readonly #socket: Socket;
  readonly #address: string;
  readonly #url: URL;
  readonly #signal: AbortSignal;
  readonly #queue: Packet[] = [];
  /** Where the server answers from: a new port, and perhaps another of its addresses. */
  #peer: RemoteInfo | undefined;
  #isConnected = false;
  readonly #ticker: NodeJS.Timeout;
  #ticksLeft = 0;
  #error: Error | undefined;
  #wake: (() => void) | undefined;

  constructor(url: URL, address: string, signal: AbortSignal) {
    signal.throwIfAborted();
    this.#url = url;
    this.#address = address.includes("%") ? address : formatAddress(addressBytes(address));
    this.#signal = signal;
    this.#socket = createSocket({
      type: familyOf(address) === 4 ? "udp4" : "udp6",
      recvBufferSize: 1 << 20,
      lookup: (host, _, callback) => callback(null, host, familyOf(host)),
    });
    this.#socket.on("message", (bytes, sender) => this.#take(bytes, sender));
    this.#socket.on("error", (error) => this.#fail(error));
    this.#ticker = setInterval(() => this.#tick(), TICK_MS);
    signal.addEventListener("abort", () => this.#close());
  }

  #take(bytes: Buffer, sender: RemoteInfo): void {
    const packet = decodePacket(bytes);
    if (!packet || this.#queue.length >= MAX_QUEUED) return;
    if (sender.address === this.#address || opensTransfer(packet)) this.#peer ??= sender;
    if (sender.address !== this.#peer?.address || sender.port !== this.#peer.port) return;
    this.#queue.push(packet);
    this.#wake?.();
  }

  #fail(error: Error): void {
    this.#error = error;
    this.#wake?.();
  }

  /** A timer for each packet would cost more than the packet. Ticks also leave out the time that we were busy. */
  #tick(): void {
    if (--this.#ticksLeft < 0) this.#wake?.();
  }

  #close(): void {
    clearInterval(this.#ticker);
    this.#wake?.();
    if (this.isComplete || !this.#isConnected) this.#socket.close();
    else {
      const farewell = encodePacket(OPCODE.ERROR, ERROR.OTHER, toCString("transfer cancelled"));
      this.#socket.send(farewell, () => this.#socket.close());
    }
  }

  /** From here on the kernel turns away other senders, such as a second transfer that a repeated request started. */
  async #connect(): Promise<void> {
    const { address = this.#address, port = SERVER_PORT } = this.#peer ?? {};
    this.#socket.connect(port, address);
    await once(this.#socket, "connect", { signal: this.#signal });
    this.#isConnected = true;
  }

  send(bytes: Buffer): void {
    this.#signal.throwIfAborted();
    if (this.#isConnected) this.#socket.send(bytes);
    else {
      const port = Number(this.#url.port) || SERVER_PORT;
      this.#socket.send(bytes, port, this.#address, (error) => error && this.#fail(error));
    }
  }

  async #next(waitMs: number): Promise<Packet | undefined> {
    if (this.#queue.length === 0 && !this.#error && !this.#signal.aborted) {
      this.#ticksLeft = Math.ceil(waitMs / TICK_MS);
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    this.#signal.throwIfAborted();
    if (this.#error && this.#queue.length === 0) throw this.#error;
    return this.#queue.shift();
  }

  /** The next packet, or undefined if none comes in time. Throws if the server gives up. */
  async receive(waitMs: number): Promise<Packet | undefined> {
    const packet = await this.#next(waitMs);
    if (packet?.opcode !== OPCODE.ERROR) return packet;
    this.isComplete = true;
    throw refusal(packet);
  }

  /** Asks until the server answers, and again without the options if it rejects those. */
  async begin(opcode: number, options: Readonly<Record<string, number>>): Promise<Packet> {
    const expected = opcode === OPCODE.READ ? OPCODE.DATA : OPCODE.ACK;
    for (let tries = 1; ; tries++) {
      this.#peer = undefined;
      this.send(encodeRequest(opcode, remoteName(this.#url), options));
      const deadline = clockMs() + backoff(tries, FIRST_WAIT_MS, LONGEST_WAIT_MS);
      while (clockMs() < deadline) {
        const packet = await this.#next(deadline - clockMs());
        if (packet?.opcode === expected || packet?.opcode === OPCODE.OPTIONS) {
          await this.#connect();
          return packet;
        }
        if (packet?.opcode !== OPCODE.ERROR) continue;
        const dislikesOptions = packet.number === ERROR.BAD_OPTIONS || packet.number === ERROR.ILLEGAL;
        if (dislikesOptions && Object.keys(options).length > 0) return this.begin(opcode, {});
        this.isComplete = true;
        throw refusal(packet);
      }
    }
  }
}
