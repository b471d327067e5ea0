/** Takes a serial console apart into the kernel's lines, init's frames, and what programs write. */
import { decodeLine, type Frame, LINE_MARK } from "../../lib/init/script-protocol.ts";
import { Lines } from "./lines.ts";

const KERNEL_TIME = /\[ *\d+\.\d{6}\]/;

/** `kernel` is the end of the line, from its time on, if it looks like a message of the kernel. */
export type ConsolePart = { readonly line: string; readonly kernel?: string } | Frame;

export class ConsoleReader {
  readonly #lines = new Lines();
  /** The start of a line that was broken into. The kernel does that at any byte, even inside a frame. */
  #interrupted = "";

  /** The line that has no newline yet, such as a prompt. */
  get unfinished(): string {
    return (this.#interrupted + this.#lines.unfinished).split(LINE_MARK)[0] as string;
  }

  #partOf(line: string): ConsolePart {
    const start = line.search(KERNEL_TIME);
    const before = this.#interrupted + (start < 0 ? line : line.slice(0, start));
    if (start >= 0) {
      // Only what may be a frame is put together again. Other text stays where the console had it.
      this.#interrupted = /@(@|$)/.test(before) ? before : "";
      return { line: this.#interrupted ? line.slice(start) : before + line.slice(start), kernel: line.slice(start) };
    }
    const frame = decodeLine(before);
    this.#interrupted = frame?.before ?? "";
    return frame ?? { line: before };
  }

  add(bytes: Buffer): ConsolePart[] {
    return this.#lines.add(bytes).map((line) => this.#partOf(line));
  }
}
