/** Sockets of the kinds that Node lacks: netlink, packet and raw ones, and UDP tied to one interface. */

import { closeSync } from "node:fs";
import { toCString } from "../../base/bytes.ts";
import { clockMs } from "../../base/clock.ts";
import { errorCode } from "../../base/failure.ts";
import { struct } from "../../base/struct.ts";
import { addressOf } from "./ffi.ts";
import { whenReady } from "./readiness.ts";
import { syscall } from "./syscall.ts";

export const AF = { INET: 2, INET6: 10, NETLINK: 16, PACKET: 17 } as const;
export const SOCK = { DGRAM: 2, RAW: 3 } as const;

export interface Datagram {
  readonly bytes: Buffer;
  /** The sender's `sockaddr`. */
  readonly from: Buffer;
  /** The first integer that the kernel attached, such as a hop limit that an option asked for. */
  readonly ancillary: number | undefined;
}

const SOCK_CLOEXEC = 0o2000000;
const MSG_DONTWAIT = 0x40;
const MAX_DATAGRAM = 65536;
const SOCKADDR_STORAGE = 128;
const CONTROL_SIZE = 64;

/** Levels and numbers. */
const OPTIONS = {
  reuseAddress: [1, 2],
  device: [1, 25],
  filter: [1, 26],
  ttl: [0, 2],
  receiveTtl: [0, 12],
  hopLimit: [41, 16],
  receiveHopLimit: [41, 51],
  extendedAck: [270, 11],
} as const;

const sockFilter = struct("sock_filter", { code: "u16", ifTrue: "u8", ifFalse: "u8", operand: "u32" });
const sockFprog = struct("sock_fprog", { length: "u16", padding: 6, filter: "big64" });
const iovec = struct("iovec", { base: "big64", length: "u64" });
const cmsgInteger = struct("cmsghdr", { length: "u64", level: "i32", type: "i32", value: "i32" });
const msghdr = struct("msghdr", {
  name: "big64",
  nameLength: "u64",
  vectors: "big64",
  vectorCount: "u64",
  control: "big64",
  controlLength: "u64",
  flags: "u64",
});

export class Socket {
  readonly #fd: number;
  // Fields, so that they outlive every call that holds their addresses.
  readonly #data = Buffer.allocUnsafeSlow(MAX_DATAGRAM);
  readonly #sender = Buffer.allocUnsafeSlow(SOCKADDR_STORAGE);
  readonly #control = Buffer.allocUnsafeSlow(CONTROL_SIZE);
  readonly #vector = iovec.pack({ base: addressOf(this.#data), length: MAX_DATAGRAM });

  constructor(domain: number, type: number, protocol: number) {
    this.#fd = syscall("socket", domain, type | SOCK_CLOEXEC, protocol);
  }

  setOption(name: keyof typeof OPTIONS, value: number | string | Buffer): void {
    let bytes = typeof value === "string" ? toCString(value) : value;
    if (typeof bytes === "number") bytes = Buffer.from(Int32Array.of(bytes).buffer);
    syscall("setsockopt", this.#fd, ...OPTIONS[name], bytes, bytes.length);
  }

  /** Has the kernel drop what this classic BPF program refuses. */
  attachFilter(program: readonly (readonly [code: number, ifTrue: number, ifFalse: number, operand: number])[]): void {
    for (const [i, [code, ifTrue, ifFalse, operand]] of program.entries()) {
      sockFilter.write(this.#data, i * sockFilter.size, { code, ifTrue, ifFalse, operand });
    }
    this.setOption("filter", sockFprog.pack({ length: program.length, filter: addressOf(this.#data) }));
  }

  bind(address: Buffer): void {
    syscall("bind", this.#fd, address, address.length);
  }

  send(bytes: Buffer, to?: Buffer): void {
    syscall("sendto", this.#fd, bytes, bytes.length, MSG_DONTWAIT, to ?? null, to?.length ?? 0);
  }

  #receive(flags: number): Datagram {
    const header = msghdr.pack({
      name: addressOf(this.#sender),
      nameLength: SOCKADDR_STORAGE,
      vectors: addressOf(this.#vector),
      vectorCount: 1,
      control: addressOf(this.#control),
      controlLength: CONTROL_SIZE,
    });
    const length = syscall("recvmsg", this.#fd, header, flags);
    const { nameLength, controlLength } = msghdr.read(header);
    return {
      bytes: Buffer.from(this.#data.subarray(0, length)),
      from: Buffer.from(this.#sender.subarray(0, nameLength)),
      ancillary: controlLength >= cmsgInteger.size ? cmsgInteger.read(this.#control).value : undefined,
    };
  }

  /** Blocks the whole process: only for answers that the kernel itself gives. */
  receiveNow(): Datagram {
    return this.#receive(0);
  }

  /** The next datagram, or undefined if none has come by `deadline`, a time of `clockMs()`. */
  async receive(deadline: number, signal: AbortSignal): Promise<Datagram | undefined> {
    signal.throwIfAborted();
    if (clockMs() >= deadline) return undefined;
    const expiry = new AbortController();
    const timer = setTimeout(() => expiry.abort(), Math.min(deadline - clockMs(), 2 ** 31 - 1));
    try {
      await whenReady(this.#fd, "read", AbortSignal.any([signal, expiry.signal]));
      return this.#receive(MSG_DONTWAIT);
    } catch (error) {
      signal.throwIfAborted();
      if (expiry.signal.aborted) return undefined;
      // The datagram that woke us had a bad checksum.
      if (errorCode(error) === "EAGAIN") return this.receive(deadline, signal);
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  close(): void {
    closeSync(this.#fd);
  }
}
