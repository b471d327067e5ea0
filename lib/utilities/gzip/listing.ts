/** The table of `gzip -l`. */
import { printable } from "../../../base/printable.ts";
import type { Output } from "../../command/streams.ts";

const COLUMN = 19;

export interface Sizes {
  readonly packed: number;
  readonly plain: number;
  /** The header and the trailer, which the ratio leaves out. */
  readonly framing: number;
}

function row(packed: string | number, plain: string | number, ratio: string, name: string): string {
  return `${`${packed}`.padStart(COLUMN)} ${`${plain}`.padStart(COLUMN)} ${ratio.padStart(6)} ${name}\n`;
}

function sizesRow({ packed, plain, framing }: Sizes, name: string): string {
  const saved = plain === 0 ? 0 : (100 * (plain - packed + framing)) / plain;
  return row(packed, plain, `${saved.toFixed(1)}%`, printable(name));
}

export class Listing {
  readonly #output: Output;
  readonly #quiet: boolean;
  #count = 0;
  #total: Sizes = { packed: 0, plain: 0, framing: 0 };

  /** `quiet` leaves out the heading and the totals. */
  constructor(output: Output, quiet: boolean) {
    this.#output = output;
    this.#quiet = quiet;
  }

  async add(name: string, sizes: Sizes): Promise<void> {
    const isFirst = this.#count++ === 0;
    if (isFirst && !this.#quiet)
      await this.#output.write(row("compressed", "uncompressed", "ratio", "uncompressed_name"));
    const { packed, plain, framing } = this.#total;
    this.#total = { packed: packed + sizes.packed, plain: plain + sizes.plain, framing: framing + sizes.framing };
    await this.#output.write(sizesRow(sizes, name));
  }

  async finish(): Promise<void> {
    if (this.#count > 1 && !this.#quiet) await this.#output.write(sizesRow(this.#total, "(totals)"));
  }
}
