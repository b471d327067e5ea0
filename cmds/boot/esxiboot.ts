import { statSync } from "node:fs";
import { resolve } from "node:path/posix";
import { defineCommand } from "mkinitramfs/command";
import { toPath } from "../../base/bytes.ts";
import { Failure } from "../../base/failure.ts";
import { runCommandPlan } from "../../lib/boot/command-plan.ts";
import type { BootSource } from "../../lib/boot/plan/source.ts";
import { MachineDisks } from "../../lib/boot/sources/machine-disks.ts";
import { usageError } from "../../lib/command/options.ts";
import { directorySource } from "../../lib/loaders/directory-source.ts";
import { type BootMenu, plainScan, type Scan } from "../../lib/loaders/entry.ts";
import { BANK_PARTITIONS, loadEsxi, readEsxiConfig } from "../../lib/loaders/esxi/loader.ts";
import { compareRanks } from "../../lib/loaders/menus.ts";
import { blockDeviceOf } from "../../lib/storage/devices.ts";

function deviceName(path: string): string {
  const device = blockDeviceOf(statSync(toPath(path)));
  if (!device) throw new Failure("ENOTBLK", `${path}: Block device required`);
  return device.name;
}

/** The best first. A tie keeps the order of the partitions. */
async function menusOn(disks: MachineDisks, onlyBanks: boolean, scan: Scan): Promise<BootMenu[]> {
  const menus = [];
  for (const source of (await Promise.all(disks.list().map(({ volumes }) => volumes))).flat()) {
    const isBank = BANK_PARTITIONS.includes(source.volume?.partition ?? 0);
    if (isBank || !onlyBanks) menus.push(...(await loadEsxi(source, scan)));
  }
  return menus.sort(compareRanks);
}

async function menusIn(path: string, scan: Scan): Promise<BootMenu[]> {
  statSync(toPath(path));
  const menu = await readEsxiConfig({ source: directorySource("/"), path }, scan);
  return menu ? [menu] : [];
}

export default defineCommand({
  summary: "boot VMware ESXi from a disk, a CD-ROM or a boot.cfg",
  syntax: "go",
  options: {
    device: { short: "d", value: "DISK", help: "boot the better of this disk's banks, partitions 5 and 6" },
    cdrom: { short: "r", value: "DEVICE", help: "boot this installer CD-ROM" },
    config: { short: "c", value: "FILE", help: "boot this boot.cfg" },
    append: { value: "TEXT", multiple: true, help: "add this to the kernel's command line" },
    noLoad: { help: "only print what would be booted" },
    dryRun: { long: ["dry-run", "no-exec"], help: "load the kernel, but do not start it" },
    verbose: { short: "v", long: ["verbose", "debug"], help: "say what is read and where it is loaded" },
  },
  async run(context) {
    const { options, cwd, signal, warn } = context;
    const [given, other] = [options.device, options.cdrom, options.config].filter((value) => value !== undefined);
    if (given === undefined || other !== undefined) throw usageError("give one of --device, --cdrom and --config");
    const path = resolve(cwd, given);
    const notes: { readonly message: string; readonly isWarning: boolean }[] = [];
    const scan = plainScan((message) => notes.push({ message, isWarning: true }), {
      explain: (message) => notes.push({ message, isWarning: false }),
      signal,
    });
    const disks = options.config === undefined ? new MachineDisks(scan, { only: [deviceName(path)] }) : undefined;
    try {
      const menus = disks ? await menusOn(disks, options.device !== undefined, scan) : await menusIn(path, scan);
      const entries = menus.flatMap((menu) => menu.entries);
      for (const { message, isWarning } of notes) {
        if (isWarning || options.verbose || entries.length === 0) await warn(message);
      }
      if (entries.length === 0) {
        const where = options.device === undefined ? "" : " on partition 5 or 6";
        throw new Failure("NOT_FOUND", `${given}: no bootable boot.cfg${where}`);
      }
      const { noLoad, dryRun: noExec, verbose } = options;
      const settings = { append: options.append.join(" "), remove: [], reuse: [], kernelArguments: "" };
      const unattended = { entry: undefined, timeout: 0, forcesMenu: false, noLoad, noExec, verbose };
      const menu = { entries, default: 0, fallbacks: [...entries.keys()] };
      const source: BootSource = {
        name: context.name,
        visit: ({ offer }) => offer({ from: menu, entry: undefined }),
        reasons: () => [],
      };
      const all = { ...settings, ...unattended, writes: "none" as const };
      const { outcome } = await runCommandPlan(context, all, () => ({ order: [], only: source }));
      return outcome === "done" ? 0 : 1;
    } finally {
      await disks?.release();
      disks?.close();
    }
  },
});
