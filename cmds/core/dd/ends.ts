/** The two ends of a copy: opening them, finding the place to start, and moving one block. */
import { constants, fdatasyncSync, fsyncSync, ftruncateSync, readSync } from "node:fs";
import type { Input, Output } from "mkinitramfs/command";
import { errorCode, failingAs, failureOf } from "../../../base/failure.ts";
import type { AnyContext } from "../../../lib/command/operands.ts";
import { shareTime } from "../../../lib/command/share-time.ts";
import { descriptorStatus } from "../../../lib/files/status.ts";
import { seek } from "../../../lib/linux/descriptors.ts";
import { alignedBuffer, stopDirectAccess } from "../../../lib/linux/file-calls.ts";
import { borrowed, type OpenFile, openInput, openOutput } from "../../../lib/utilities/files/open-files.ts";
import { systemFailure } from "../../../lib/utilities/files/problems.ts";
import type { Flag, Settings } from "./operands.ts";

const FLAG_BITS: Partial<Record<Flag, number>> = {
  append: constants.O_APPEND,
  direct: constants.O_DIRECT,
  directory: constants.O_DIRECTORY,
  dsync: constants.O_DSYNC,
  sync: constants.O_SYNC,
  noatime: constants.O_NOATIME,
  nofollow: constants.O_NOFOLLOW,
};

function openFlags(flags: ReadonlySet<Flag>): number {
  return [...flags].reduce((bits, flag) => bits | (FLAG_BITS[flag] ?? 0), 0);
}

/** Moves forward and returns the new position, or undefined if the file has no positions. */
function trySeek(fd: number | undefined, distance: number): number | undefined {
  try {
    return fd === undefined ? undefined : seek(fd, distance, "current");
  } catch (error) {
    if (errorCode(error) === "ESPIPE") return undefined;
    throw error;
  }
}

export function openSource(context: AnyContext, { input, iflag }: Settings): OpenFile<Input> {
  if (input === undefined) return borrowed(context.stdin);
  return failingAs(input, () => openInput(context, input, openFlags(iflag)));
}

export async function openTarget(
  context: AnyContext,
  { output, oflag, conv, seek }: Settings,
): Promise<OpenFile<Output>> {
  if (output === undefined) return borrowed(context.stdout);
  const creation = conv.has("nocreat") ? 0 : constants.O_CREAT | (conv.has("excl") ? constants.O_EXCL : 0);
  const truncation = conv.has("notrunc") || seek > 0 ? 0 : constants.O_TRUNC;
  return openOutput(context, output, openFlags(oflag) | creation | truncation).catch((error: unknown) => {
    throw failureOf(output, error);
  });
}

export interface Block {
  readonly bytes: Buffer;
  /** What cut the read short, if it failed. */
  readonly error?: unknown;
}

/** Whether a short read means the end or a bad sector, as it does not for a pipe or a file of /proc. */
function isStorage(fd: number | undefined): boolean {
  const status = fd === undefined ? undefined : descriptorStatus(fd);
  return status?.type === "block" || (status?.type === "file" && status.size > 0);
}

export class Reader {
  readonly #file: OpenFile<Input>;
  readonly #settings: Settings;
  readonly #signal: AbortSignal;
  /** O_DIRECT reads only into aligned memory. */
  readonly #aligned: Buffer | undefined;
  /** Whether a short read is followed by more, until the block is full. */
  readonly #fillsBlocks: boolean;

  constructor(file: OpenFile<Input>, settings: Settings, signal: AbortSignal) {
    this.#file = file;
    this.#settings = settings;
    this.#signal = signal;
    this.#aligned =
      settings.iflag.has("direct") && settings.input !== undefined ? alignedBuffer(settings.ibs) : undefined;
    // In a rescue copy, a sector that fails once and then reads must not make two padded blocks out of one.
    const isRescue = settings.conv.has("noerror") && settings.conv.has("sync") && isStorage(file.fd);
    this.#fillsBlocks = isRescue || settings.iflag.has("fullblock");
  }

  /** Returns false if the input ends first. */
  async skip(): Promise<boolean> {
    const { skip, ibs } = this.#settings;
    const { fd } = this.#file;
    if (skip === 0) return true;
    const position = trySeek(fd, skip);
    if (fd !== undefined && position !== undefined) {
      const { type, size } = descriptorStatus(fd);
      return type !== "file" || size === 0 || position <= size;
    }
    for (let left = skip; left > 0; ) {
      const bytes = await this.#once(Math.min(left, ibs));
      if (!bytes) return false;
      left -= bytes.length;
    }
    return true;
  }

  /** One read, or as many as fill `size`. No bytes and no error mean the end. */
  async read(size: number): Promise<Block> {
    const parts: Buffer[] = [];
    try {
      for (let left = size; left > 0; ) {
        const part = await this.#once(left);
        if (!part) break;
        if (part.length === size || !this.#fillsBlocks) return { bytes: part };
        parts.push(part);
        left -= part.length;
      }
      return { bytes: Buffer.concat(parts) };
    } catch (error) {
      return { bytes: Buffer.concat(parts), error };
    }
  }

  /** Steps over bytes that could not be read. */
  passOver(size: number): void {
    const { fd } = this.#file;
    try {
      trySeek(fd, size);
    } catch (error) {
      // A disk has no positions past its end, where its last block may reach.
      if (fd === undefined || errorCode(error) !== "EINVAL") throw error;
      seek(fd, 0, "end");
    }
  }

  async #once(size: number): Promise<Buffer | undefined> {
    const { fd, stream } = this.#file;
    if (!this.#aligned || fd === undefined) return stream.read(size);
    await shareTime(this.#signal);
    const count = readSync(fd, this.#aligned, 0, size, null);
    return count > 0 ? Buffer.from(this.#aligned.subarray(0, count)) : undefined;
  }
}

export class Writer {
  readonly #file: OpenFile<Output>;
  readonly #settings: Settings;
  #aligned: Buffer | undefined;
  /** Where the file must end, if the last block was a hole. */
  #holeEnd: number | undefined;

  constructor(file: OpenFile<Output>, settings: Settings) {
    this.#file = file;
    this.#settings = settings;
    this.#aligned =
      settings.oflag.has("direct") && settings.output !== undefined ? alignedBuffer(settings.obs) : undefined;
  }

  seek(): void {
    const { seek, conv, output } = this.#settings;
    const { fd } = this.#file;
    if (seek === 0) return;
    if (fd === undefined || trySeek(fd, seek) === undefined)
      throw failureOf("cannot seek in the output", systemFailure("ESPIPE"));
    if (output !== undefined && !conv.has("notrunc") && descriptorStatus(fd).type === "file") ftruncateSync(fd, seek);
  }

  write(block: Buffer): Promise<void> | undefined {
    const { fd, stream } = this.#file;
    const isHole = this.#settings.conv.has("sparse") && block.every((byte) => byte === 0);
    this.#holeEnd = isHole ? trySeek(fd, block.length) : undefined;
    if (this.#holeEnd !== undefined) return undefined;
    if (this.#aligned && fd !== undefined && block.length < this.#aligned.length) {
      // O_DIRECT takes only whole sectors, and the last block may not be one.
      stopDirectAccess(fd);
      this.#aligned = undefined;
    }
    return stream.write(this.#aligned?.fill(block) ?? block);
  }

  finish(): void {
    const { fd } = this.#file;
    const { conv } = this.#settings;
    if (fd === undefined) return;
    if (this.#holeEnd !== undefined) {
      const { type, size } = descriptorStatus(fd);
      if (type === "file" && size < this.#holeEnd) ftruncateSync(fd, this.#holeEnd);
    }
    if (conv.has("fsync")) fsyncSync(fd);
    else if (conv.has("fdatasync")) fdatasyncSync(fd);
  }
}
