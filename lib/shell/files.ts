/** A shell's descriptors. Subshells share a process, so each has a table of its own, and the numbers are not real. */
import { closeSync } from "node:fs";
import { errnoText } from "../../base/errno.ts";
import { Failure } from "../../base/failure.ts";
import { DescriptorSink, DescriptorSource } from "../command/descriptor-streams.ts";
import type { Sink, Source } from "../command/endpoints.ts";
import type { MemoryPipe } from "../command/memory-pipe.ts";
import { closedPlaceholder, duplicateTo } from "../linux/descriptors.ts";

function badDescriptor(): never {
  throw new Failure("EBADF", errnoText("EBADF") as string);
}

/** Stands for a descriptor that is closed, or open only in the other direction. */
const CLOSED: Source & Sink = {
  terminal: undefined,
  descriptor: badDescriptor,
  read: async () => badDescriptor(),
  unread: badDescriptor,
  write: async () => badDescriptor(),
};

/** Closed when the last table lets go of it. */
export class OpenFile {
  readonly source: Source;
  readonly sink: Sink;
  readonly #close: () => void;
  #holders = 0;

  constructor(source: Source, sink: Sink, close: () => void) {
    this.source = source;
    this.sink = sink;
    this.#close = close;
  }

  static opened(fd: number): OpenFile {
    return new OpenFile(new DescriptorSource(fd), new DescriptorSink(fd), () => closeSync(fd));
  }

  /** Its reader is another process, so a write that blocks cannot be waiting for one of our own commands. */
  static inherited(fd: number): OpenFile {
    const close = (): void => (fd > 2 ? closeSync(fd) : closeStandard(fd));
    return new OpenFile(new DescriptorSource(fd), new DescriptorSink(fd, { mayBlock: true }), close);
  }

  static readEnd(pipe: MemoryPipe): OpenFile {
    return new OpenFile(pipe.source, CLOSED, () => pipe.closeSource());
  }

  static writeEnd(pipe: MemoryPipe): OpenFile {
    return new OpenFile(CLOSED, pipe.sink, () => pipe.closeSink());
  }

  descriptor(): number {
    return (this.source === CLOSED ? this.sink : this.source).descriptor();
  }

  get isTerminal(): boolean {
    return this.source.terminal !== undefined;
  }

  hold(): void {
    this.#holders++;
  }

  release(): void {
    if (--this.#holders === 0) this.#close();
  }
}

/** The number stays taken, or the next file to be opened would get whatever Node itself writes there. */
function closeStandard(fd: number): void {
  duplicateTo(closedPlaceholder(), fd);
}

/** What redirections replaced, in the order they did. */
export type Replaced = [fd: number, file: OpenFile | undefined][];

export class FileTable {
  #files: (OpenFile | undefined)[] = [];

  get all(): readonly (OpenFile | undefined)[] {
    return this.#files;
  }

  fork(): FileTable {
    const child = new FileTable();
    child.#files = this.#files.slice();
    for (const file of child.#files) file?.hold();
    return child;
  }

  source(fd: number): Source {
    return this.#files[fd]?.source ?? CLOSED;
  }

  sink(fd: number): Sink {
    return this.#files[fd]?.sink ?? CLOSED;
  }

  /** With `replaced`, the old file is kept there for `restore`. */
  set(fd: number, file: OpenFile | undefined, replaced?: Replaced): void {
    const old = this.#files[fd];
    file?.hold();
    this.#files[fd] = file;
    if (replaced) replaced.push([fd, old]);
    else old?.release();
  }

  restore(replaced: Replaced): void {
    for (const [fd, file] of replaced.splice(0).reverse()) {
      this.set(fd, file);
      file?.release();
    }
  }

  /** Makes the replacements last. */
  keep(replaced: Replaced): void {
    for (const [, file] of replaced.splice(0)) file?.release();
  }

  closeAll(): void {
    for (const file of this.#files) file?.release();
    this.#files = [];
  }
}
