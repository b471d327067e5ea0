/** A longer line is passed on in pieces, so that output with no newlines does not pile up. */
const MAX_LINE = 1 << 16;

/** Splits a stream into lines, which keep their newlines. Each character stands for one byte. */
export class Lines {
  #unfinished = "";

  get unfinished(): string {
    return this.#unfinished;
  }

  /** Returns the lines that these bytes finish. */
  add(bytes: Buffer): string[] {
    const lines = (this.#unfinished + bytes.toString("latin1")).split(/(?<=\n)/);
    const last = lines.at(-1) ?? "";
    this.#unfinished = last.endsWith("\n") || last.length > MAX_LINE ? "" : (lines.pop() ?? "");
    return lines;
  }
}

/** A line as text, without its end. */
export function textOf(line: string): string {
  return Buffer.from(line, "latin1").toString().replaceAll("\r", "").replace(/\n$/, "");
}
