import { statSync } from "node:fs";
import { type Context, defineCommand } from "mkinitramfs/command";
import { Failure } from "../../base/failure.ts";
import { printable } from "../../base/printable.ts";
import { forEachOperand } from "../../lib/command/operands.ts";
import { realName } from "../../lib/files/real-name.ts";
import { fileSystemStatus } from "../../lib/linux/file-calls.ts";
import { type MountEntry, readMounts } from "../../lib/linux/mount-table.ts";
import { humanSize, parseSize } from "../../lib/text/size.ts";
import { inFittedColumns } from "../../lib/utilities/text/table.ts";

const OPTIONS = {
  all: { short: "a", help: "also show file systems that have no blocks, or are hidden by another" },
  portability: { short: "P", help: "use POSIX's headings" },
  k: { help: "count in KiB (the default)" },
  m: { help: "count in MiB" },
  blockSize: { short: "B", value: "SIZE", help: "count in blocks of SIZE" },
  humanReadable: { short: "h", help: "show sizes with units, in powers of 1024" },
  si: { short: "H", help: "the same, in powers of 1000" },
  inodes: { short: "i", help: "show inodes instead of blocks" },
  printType: { short: "T", help: "show each file system's type" },
  type: { short: "t", value: "TYPE", multiple: true, help: "only file systems of this type" },
  excludeType: { short: "x", value: "TYPE", multiple: true, help: "no file systems of this type" },
} as const;

type Run = Context<typeof OPTIONS>;

/** The headings of the four numbers, and how an amount is written. */
function scaleOf({ options, given, env }: Run): { headings: string[]; write(amount: number): string } {
  const last = given.findLast(({ key }) => ["k", "m", "blockSize", "humanReadable", "si"].includes(key));
  const base = last?.key === "si" ? 1000 : last?.key === "humanReadable" ? 1024 : undefined;
  const write = (amount: number): string => (base ? humanSize(amount, base) : String(amount));
  if (options.inodes) return { headings: ["Inodes", "IUsed", "IFree", "IUse%"], write };
  if (base) return { headings: ["Size", "Used", "Avail", "Use%"], write };
  const usual = last?.key === "m" ? "1M" : last || env.POSIXLY_CORRECT === undefined ? "1K" : "512";
  const size = parseSize((last?.value ?? usual).replace(/^(?=\D)/, "1"), "block size");
  if (size === 0) throw new Failure("BAD_INPUT", "invalid block size '0'");
  const name = options.portability ? size : humanSize(size).replace(".0", "").replace(/\d$/, "$&B");
  return {
    headings: [`${name}-blocks`, "Used", "Available", options.portability ? "Capacity" : "Use%"],
    write: (amount) => String(Math.ceil(amount / size)),
  };
}

/** The mount of a device, or else the one that holds a file. */
function mountOf(path: string | Buffer, mounts: readonly MountEntry[]): MountEntry {
  const real = realName(path);
  const device = statSync(path).isBlockDevice() ? mounts.find(({ source }) => source === real) : undefined;
  const holders = mounts.filter(({ target }) => target === "/" || `${real}/`.startsWith(`${target}/`));
  const holder = holders.sort((a, b) => a.target.length - b.target.length).at(-1);
  return device ?? holder ?? { source: "-", target: "/", type: "-", options: "" };
}

export default defineCommand({
  summary: "show how full the file systems are",
  operands: "[FILE]...",
  options: OPTIONS,
  async run(context) {
    const { options, operands } = context;
    const { headings, write } = scaleOf(context);
    const mounts = readMounts();
    const rows = [["Filesystem", ...(options.printType ? ["Type"] : []), ...headings, "Mounted on"]];
    const add = ({ source, target, type }: MountEntry, always: boolean): void => {
      if (options.excludeType.includes(type) || (options.type.length > 0 && !options.type.includes(type))) return;
      const usage = fileSystemStatus(target);
      if (usage.blocks === 0n && !always) return;
      const [total = 0, free = 0, available = 0] = options.inodes
        ? [usage.files, usage.freeFiles, usage.freeFiles].map(Number)
        : [usage.blocks, usage.freeBlocks, usage.availableBlocks].map((blocks) => Number(blocks) * usage.fragmentSize);
      const used = total - free;
      const share = used + available > 0 ? `${Math.ceil((100 * used) / (used + available))}%` : "-";
      const names = [source, ...(options.printType ? [type] : [])].map(printable);
      rows.push([...names, ...[total, used, available].map(write), share, printable(target)]);
    };
    const visible = new Map(mounts.map((entry) => [entry.target, entry]));
    const status = await forEachOperand(context, operands.length > 0 ? operands : [...visible.keys()], (name) => {
      if (operands.length > 0) add(mountOf(context.path(name), mounts), true);
      else
        for (const entry of mounts)
          if (options.all ? entry.target === name : entry === visible.get(name)) add(entry, options.all);
    });
    const widths = [-14, ...(options.printType ? [-4] : []), 5, 5, 5, 4];
    if (rows.length > 1) await context.stdout.write(`${inFittedColumns(widths, rows).join("\n")}\n`);
    else if (status === 0) throw new Failure("NOT_FOUND", "no file systems processed");
    return status;
  },
});
