/** Brings payloads into files that the kernel can take, holding each byte in memory at most once. */
import { closeSync, constants, fstatSync, writeFileSync } from "node:fs";
import { padding } from "../../base/align.ts";
import { Failure, failureOf } from "../../base/failure.ts";
import { blockingCall } from "../linux/blocking/call.ts";
import { openFile, readStatus } from "../linux/blocking/files.ts";
import { memoryFile } from "../linux/descriptors.ts";
import { type Mapping, mapFile } from "../linux/mapping.ts";
import { requireMemory } from "./free-memory.ts";
import { InitrdJoints } from "./initrd-joints.ts";
import { describeSize, FOUR_GIB, MIB, type Range } from "./range.ts";
import type { Payload } from "./request.ts";

const MEMORY_CHECK_INTERVAL = 4 * MIB;
/** A file on a disk that may hang is in the kernel's cache by then, and locking it takes no time. */
const LOCK_LIMIT_MS = 10_000;

export class StagedFile {
  readonly fd: number;
  size = 0;
  #mapping: Mapping | undefined;
  #isOpen = true;
  #checkedUpTo = 0;

  readonly #close: () => void;

  constructor(fd: number, close: () => void = () => closeSync(fd)) {
    this.fd = fd;
    this.#close = close;
  }

  /** The finished file. It is mapped, not copied, so no view of it may be used after `close`. */
  get bytes(): Buffer {
    this.#mapping ??= mapFile(this.fd, this.size);
    return this.#mapping.bytes;
  }

  /** Returns where in the file it went. */
  async append(payload: Payload, { alignment = 1, limit = FOUR_GIB, mayBeEmpty = false } = {}): Promise<Range> {
    try {
      this.#write(padding(this.size, alignment));
      const start = this.size;
      for await (const chunk of payload.read()) {
        if (this.size + chunk.length > limit) throw new Failure("LIMIT", `past the limit of ${describeSize(limit)}`);
        this.#requireRoom(chunk.length);
        this.#write(chunk);
      }
      if (this.size === start && !mayBeEmpty) throw new Failure("BAD_INPUT", "the file is empty");
      return { start, end: this.size };
    } catch (error) {
      throw failureOf(`cannot read ${payload.name}`, error);
    }
  }

  /** Writes initrds one after another, so that the kernel finds each. */
  async appendInitrds(payloads: readonly Payload[]): Promise<void> {
    const joints = new InitrdJoints();
    for (const payload of payloads) {
      this.#write(joints.gap());
      await this.append({ name: payload.name, read: () => joints.pass(payload.read()) });
    }
  }

  #requireRoom(length: number): void {
    if (this.size + length <= this.#checkedUpTo) return;
    requireMemory(length + MEMORY_CHECK_INTERVAL);
    this.#checkedUpTo = this.size + length + MEMORY_CHECK_INTERVAL;
  }

  #write(bytes: Uint8Array): void {
    writeFileSync(this.fd, bytes);
    this.size += bytes.length;
  }

  close(): void {
    if (!this.#isOpen) return;
    this.#isOpen = false;
    this.#mapping?.unmap();
    this.#close();
  }
}

/** The files of one load, to be closed together. */
export class Staging {
  readonly #files: StagedFile[] = [];

  #keep(file: StagedFile): StagedFile {
    this.#files.push(file);
    return file;
  }

  /** An empty file in memory. */
  create(): StagedFile {
    return this.#keep(new StagedFile(memoryFile("kexec")));
  }

  /** Undefined leaves it to an ordinary read, which also words the error. */
  async #openInPlace(payload: Payload): Promise<StagedFile | undefined> {
    try {
      const path = await payload.localPath?.();
      // Merely opening a FIFO would let its writer go on.
      if (path === undefined || ((await readStatus(path)).mode & constants.S_IFMT) !== constants.S_IFREG)
        return undefined;
      const opened = await openFile(path, constants.O_RDONLY | constants.O_NONBLOCK);
      // The close is not waited for: if the volume has been detached meanwhile, it waits for the disk.
      const file = this.#keep(new StagedFile(opened.fd, () => void opened.close().catch(() => {})));
      file.size = fstatSync(file.fd).size;
      // Files under /proc have no size, and those under /sys cannot be mapped.
      return file.bytes.length > 0 ? file : undefined;
    } catch {
      return undefined;
    }
  }

  /**
   * A local file where it lies, locked in memory, so that a look at its `bytes` never goes to the disk. Undefined if it
   * cannot be had so, or is larger than `limit`.
   */
  async locked(payload: Payload, limit: number): Promise<StagedFile | undefined> {
    const file = await this.#openInPlace(payload);
    if (!file || file.size > limit) return undefined;
    try {
      requireMemory(file.size);
      const { bytes } = file;
      await blockingCall(["mlock", bytes, bytes.length], { kill: AbortSignal.timeout(LOCK_LIMIT_MS) });
      return file;
    } catch {
      file.close();
      return undefined;
    }
  }

  /**
   * The initrds as one file. A lone local one is used where it lies. Only the kernel may read its `bytes`: a bad sector
   * is an error there, but would be a fatal signal here.
   */
  async initrd(payloads: readonly Payload[]): Promise<StagedFile | undefined> {
    const [first, second] = payloads;
    if (!first) return undefined;
    const inPlace = second ? undefined : await this.#openInPlace(first);
    if (inPlace) return inPlace;
    const file = this.create();
    await file.appendInitrds(payloads);
    return file;
  }

  close(): void {
    for (const file of this.#files) file.close();
  }
}
