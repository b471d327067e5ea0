/** What `od` and `hexdump` share: files joined into one stream, cut into rows, with repeated rows folded. */
import { type AnyContext, forEachInput } from "../../command/operands.ts";
import type { Output } from "../../command/streams.ts";
import { firstBytes, skipBytes, WRITE_SIZE } from "./streams.ts";

export const MAX_ROW_SIZE = 1 << 20;

/** The names of the ASCII control characters, from NUL. */
export const CONTROL_NAMES: readonly string[] =
  "nul soh stx etx eot enq ack bel bs ht nl vt ff cr so si dle dc1 dc2 dc3 dc4 nak syn etb can em sub esc fs gs rs us".split(
    " ",
  );

export interface WindowRead {
  readonly status: number;
  /** Less than was asked for, if the input ended first. */
  readonly skipped: number;
  readonly length: number;
  readonly openedAny: boolean;
}

export function isPrintableAscii(byte: number): boolean {
  return byte >= 0x20 && byte < 0x7f;
}

/** The character itself, its escape in C, or three octal digits. */
export function characterOrEscape(byte: number): string {
  if (isPrintableAscii(byte)) return String.fromCharCode(byte);
  const letter = byte === 0 ? "0" : "abtnvfr"[byte - 7];
  return letter ? `\\${letter}` : byte.toString(8).padStart(3, "0");
}

/** An integer of 1, 2, 4 or 8 bytes, low byte first. */
export function integerAt(bytes: Buffer, at: number, size: number, signed: boolean): number | bigint {
  if (size === 8) return signed ? bytes.readBigInt64LE(at) : bytes.readBigUInt64LE(at);
  return signed ? bytes.readIntLE(at, size) : bytes.readUIntLE(at, size);
}

/** Gives `consume` up to `limit` bytes of the joined files, from `skip` on. */
export async function readWindow(
  context: AnyContext,
  names: readonly string[],
  { skip, limit }: { skip: number; limit: number },
  consume: (chunk: Buffer) => Promise<void>,
): Promise<WindowRead> {
  const read = { skipped: 0, length: 0, openedAny: false };
  const status = await forEachInput(context, names, async (input) => {
    read.openedAny = true;
    read.skipped += await skipBytes(input, skip - read.skipped);
    if (read.skipped < skip) return;
    for await (const chunk of firstBytes(input, limit - read.length)) {
      read.length += chunk.length;
      await consume(chunk);
    }
  });
  return { ...read, status };
}

interface RowLayout {
  readonly size: number;
  /** Whether rows that repeat the one before are shown as one `*`. */
  readonly folds: boolean;
  /** Text with one character for each byte. The row is filled up with zeros after `length` bytes. */
  render(row: Buffer, length: number, address: number): string;
}

export class RowWriter {
  readonly #output: Output;
  readonly #layout: RowLayout;
  #address: number;
  #partial: Buffer = Buffer.alloc(0);
  #previous: Buffer | undefined;
  #isFolding = false;

  constructor(output: Output, layout: RowLayout, address: number) {
    this.#output = output;
    this.#layout = layout;
    this.#address = address;
  }

  #write(text: string): Promise<void> {
    return this.#output.write(Buffer.from(text, "latin1"));
  }

  async add(chunk: Buffer): Promise<void> {
    const { size, folds, render } = this.#layout;
    const bytes = Buffer.concat([this.#partial, chunk]);
    let text = "";
    let at = 0;
    for (; at + size <= bytes.length; at += size, this.#address += size) {
      const row = bytes.subarray(at, at + size);
      const repeats = folds && this.#previous?.equals(row) === true;
      text += repeats ? (this.#isFolding ? "" : "*\n") : render(row, size, this.#address);
      this.#isFolding = repeats;
      this.#previous = row;
      if (text.length < WRITE_SIZE) continue;
      await this.#write(text);
      text = "";
    }
    this.#partial = bytes.subarray(at);
    await this.#write(text);
  }

  /** Writes the last, short row, and then `ending`. */
  finish(ending: string): Promise<void> {
    const { size, render } = this.#layout;
    const { length } = this.#partial;
    return this.#write(
      (length > 0 ? render(Buffer.concat([this.#partial], size), length, this.#address) : "") + ending,
    );
  }
}
