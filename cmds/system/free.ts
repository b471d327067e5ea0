import { defineCommand } from "mkinitramfs/command";
import { memoryInfo } from "../../lib/linux/kernel-files.ts";
import { humanSize } from "../../lib/text/size.ts";
import { inFixedColumns } from "../../lib/utilities/text/table.ts";

const UNITS: Readonly<Record<string, number>> = { bytes: 1, kibi: 2 ** 10, mebi: 2 ** 20, gibi: 2 ** 30 };

export default defineCommand({
  summary: "show how much memory is used and free",
  options: {
    bytes: { short: "b", help: "in bytes" },
    kibi: { short: "k", help: "in KiB (the default)" },
    mebi: { short: "m", help: "in MiB" },
    gibi: { short: "g", help: "in GiB" },
    human: { short: "h", help: "with units" },
  },
  async run({ given, stdout }) {
    const unit = UNITS[given.at(-1)?.key ?? "kibi"];
    const info = memoryInfo();
    const cache = info("Buffers") + info("Cached") + info("SReclaimable");
    const [total, available, swap] = [info("MemTotal"), info("MemAvailable"), info("SwapTotal")];
    const amounts = (...sizes: number[]): string[] =>
      sizes.map((size) => (unit ? String(Math.floor(size / unit)) : humanSize(size)));
    const rows = [
      ["", "total", "used", "free", "shared", "buff/cache", "available"],
      ["Mem:", ...amounts(total, total - available, info("MemFree"), info("Shmem"), cache, available)],
      ["Swap:", ...amounts(swap, swap - info("SwapFree"), info("SwapFree"))],
    ];
    const lines = inFixedColumns([-8, 11, 11, 11, 11, 11, 11], rows);
    await stdout.write(`${lines.join("\n")}\n`);
    return 0;
  },
});
