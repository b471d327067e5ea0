/** Sources and sinks over file descriptors. They never change a descriptor's flags, and never close it. */
import { fstatSync, readSync, writeSync } from "node:fs";
import { errorCode } from "../../base/failure.ts";
import { isTerminal, peekPipe, seek } from "../linux/descriptors.ts";
import { blockUntilReady, isReady, whenReady } from "../linux/readiness.ts";
import type { Sink, Source } from "./endpoints.ts";

/** What a pipe that is ready is sure to take without blocking. */
const PIPE_BUF = 4096;
const LINE_GUESS = 512;
/** The device numbers of /dev/null and /dev/zero. */
const EMPTY_DEVICES = [0x103, 0x105];

type Kind = "seekable" | "pipe" | "device" | "socket";

class DescriptorStream {
  protected readonly fd: number;
  #kind: Kind | undefined;

  constructor(fd: number) {
    this.fd = fd;
  }

  get terminal(): number | undefined {
    return isTerminal(this.fd) ? this.fd : undefined;
  }

  descriptor(): number {
    return this.fd;
  }

  protected get kind(): Kind {
    if (this.#kind === undefined) {
      const stats = fstatSync(this.fd);
      const seekable = stats.isFile() || stats.isBlockDevice() || EMPTY_DEVICES.includes(stats.rdev);
      this.#kind = seekable ? "seekable" : stats.isFIFO() ? "pipe" : stats.isSocket() ? "socket" : "device";
    }
    return this.#kind;
  }

  /** Files and disks never wait for another program, so they are read and written directly. */
  protected get seekable(): boolean {
    return this.kind === "seekable";
  }
}

function mustRetry(error: unknown): boolean {
  return errorCode(error) === "EAGAIN" || errorCode(error) === "EINTR";
}

export class DescriptorSource extends DescriptorStream implements Source {
  #unread: Buffer | undefined;

  async read(max: number, signal: AbortSignal): Promise<Buffer | undefined> {
    const unread = this.#unread;
    if (unread) {
      this.#unread = unread.length > max ? unread.subarray(max) : undefined;
      return unread.subarray(0, max);
    }
    for (let wait = !this.seekable; ; wait = true) {
      if (wait) await whenReady(this.fd, "read", signal);
      const bytes = Buffer.allocUnsafe(max);
      try {
        const count = readSync(this.fd, bytes, 0, max, null);
        if (count === 0) return undefined;
        // A copy of a short read, so that a reader who keeps it does not keep the whole buffer.
        return count < max / 4 ? Buffer.from(bytes.subarray(0, count)) : bytes.subarray(0, count);
      } catch (error) {
        if (!mustRetry(error)) throw error;
      }
    }
  }

  unread(bytes: Buffer): void {
    if (this.seekable) seek(this.fd, -bytes.length, "current");
    else this.#unread = this.#unread ? Buffer.concat([bytes, this.#unread]) : bytes;
  }

  async readThrough(delimiter: number, signal: AbortSignal): Promise<Buffer | undefined> {
    if (!this.#unread && !this.seekable) await whenReady(this.fd, "read", signal);
    return this.readThroughNow(delimiter);
  }

  /** As `readThrough`, holding up the whole process until there is something to read. */
  readThroughNow(delimiter: number): Buffer | undefined {
    const bytes = this.#unread ?? this.#readCautiously(delimiter);
    this.#unread = undefined;
    const end = bytes.indexOf(delimiter) + 1 || bytes.length;
    if (end < bytes.length) this.unread(bytes.subarray(end));
    return end === 0 ? undefined : bytes.subarray(0, end);
  }

  /** Reads past the delimiter only where it can seek back. */
  #readCautiously(delimiter: number): Buffer {
    const bytes = Buffer.allocUnsafe(LINE_GUESS);
    for (;;) {
      const seen = this.kind === "pipe" ? peekPipe(this.fd, bytes) : 0;
      const safe = seen > 0 ? bytes.subarray(0, seen).indexOf(delimiter) + 1 || seen : 1;
      try {
        return bytes.subarray(0, readSync(this.fd, bytes, 0, this.seekable ? bytes.length : safe, null));
      } catch (error) {
        if (!mustRetry(error)) throw error;
        blockUntilReady(this.fd, "read");
      }
    }
  }
}

export class DescriptorSink extends DescriptorStream implements Sink {
  readonly mayBlock: boolean;

  constructor(fd: number, { mayBlock = false } = {}) {
    super(fd);
    this.mayBlock = mayBlock;
  }

  async write(bytes: Buffer, signal: AbortSignal): Promise<void> {
    // Some devices, such as /dev/kmsg, never say that they are ready for a write.
    let direct = this.mayBlock || this.seekable || (this.kind === "device" && this.terminal === undefined);
    for (let done = 0; done < bytes.length; ) {
      if (!direct && !isReady(this.fd, "write")) await whenReady(this.fd, "write", signal);
      const left = bytes.length - done;
      try {
        done += writeSync(this.fd, bytes, done, direct ? left : Math.min(left, PIPE_BUF));
      } catch (error) {
        if (!mustRetry(error)) throw error;
        direct = false;
      }
    }
  }
}
