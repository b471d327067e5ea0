import type { Settings } from "./operands.ts";

class Records {
  whole = 0;
  partial = 0;

  get total(): number {
    return this.whole + this.partial;
  }

  count(length: number, blockSize: number): void {
    if (length === blockSize) this.whole++;
    else this.partial++;
  }

  toString(): string {
    return `${this.whole}+${this.partial}`;
  }
}

function inUnits(amount: number, base: number, units: readonly string[], decimalsBelow: number): string {
  const power = Math.min(Math.max(1, Math.floor(Math.log(amount) / Math.log(base))), units.length);
  const value = amount / base ** power;
  return `${value.toFixed(value < decimalsBelow ? 1 : 0)} ${units[power - 1]}`;
}

/** What has been copied, in GNU's words. */
export class Tally {
  readonly read = new Records();
  readonly written = new Records();
  truncated = 0;
  bytes = 0;
  readonly #start = process.hrtime.bigint();

  get seconds(): number {
    return Number(process.hrtime.bigint() - this.#start) / 1e9;
  }

  transfer(): string {
    const { bytes, seconds } = this;
    const decimal = ["kB", "MB", "GB", "TB"];
    const sizes = [
      bytes >= 1000 && inUnits(bytes, 1000, decimal, 10),
      bytes >= 1024 && inUnits(bytes, 1024, ["KiB", "MiB", "GiB", "TiB"], 10),
    ].filter(Boolean);
    const amount = `${bytes} byte${bytes === 1 ? "" : "s"}${sizes.length > 0 ? ` (${sizes.join(", ")})` : ""}`;
    return `${amount} copied, ${Number(seconds.toPrecision(6))} s, ${inUnits(bytes / seconds, 1000, decimal, 100)}/s`;
  }

  summary({ status }: Settings): string {
    if (status === "none") return "";
    const truncated =
      this.truncated > 0 ? `${this.truncated} truncated record${this.truncated === 1 ? "" : "s"}\n` : "";
    return `${this.read} records in\n${this.written} records out\n${truncated}${status === "noxfer" ? "" : `${this.transfer()}\n`}`;
  }
}
