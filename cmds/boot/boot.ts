import { existsSync, statSync } from "node:fs";
import { defineCommand } from "mkinitramfs/command";
import { toPath } from "../../base/bytes.ts";
import { Failure } from "../../base/failure.ts";
import { openDebugConsole } from "../../lib/boot/consoles/debug-console.ts";
import { directoryDisks } from "../../lib/boot/sources/directory-disks.ts";
import { Discovery } from "../../lib/boot/sources/discovery.ts";
import type { Disks } from "../../lib/boot/sources/machine-disks.ts";
import { Gate } from "../../lib/boot/consoles/gate.ts";
import { listAsJson, listAsText } from "../../lib/boot/listing.ts";
import { Messages } from "../../lib/boot/sources/problems.ts";
import { BOOT_OPTIONS, bootSettings, DISK_WAIT_SECONDS, secondsSetting } from "../../lib/boot/options.ts";
import { usageError } from "../../lib/command/options.ts";
import { resolveName } from "../../lib/command/run.ts";
import { isSecureBoot, smbiosTable } from "../../lib/linux/firmware.ts";
import { kernelCommandLine } from "../../lib/linux/kernel-arguments.ts";
import type { BootEntry, Outcome, Scan } from "../../lib/loaders/entry.ts";
import { WANTS_SIGNATURES } from "../../lib/netboot/status.ts";
import { blockDeviceOf } from "../../lib/storage/devices.ts";

function areDirectories(paths: readonly string[]): boolean {
  return paths.length > 0 && paths.every((path) => statSync(toPath(path)).isDirectory());
}

async function machineDisks(paths: readonly string[], reports: Pick<Scan, "report" | "explain">): Promise<Disks> {
  const names = paths.map((path) => {
    const stats = statSync(toPath(path));
    const device = blockDeviceOf(stats);
    if (device) return device.name;
    if (stats.isDirectory()) throw usageError("give directories or devices, not both");
    throw new Failure("ENOTDIR", `${path}: Not a directory or a disk`);
  });
  const { MachineDisks } = await import("../../lib/boot/sources/machine-disks.ts");
  return new MachineDisks(reports, names.length > 0 ? names : undefined);
}

export default defineCommand({
  summary: "find the loader configs on the disks, and boot an entry",
  operands: "[DIR...|DEVICE...]",
  details: "Each DIR stands for the root of a volume. With no operand, every disk is scanned.",
  syntax: "go",
  options: {
    list: { help: "only list the entries, as their configs give them" },
    json: { help: "list as JSON" },
    explain: { help: "say which files were read, and why each entry was kept or dropped" },
    check: { help: "only report each entry that cannot be used or lacks a file; the status is 1 if there is any" },
    wait: { value: "SECONDS", help: `wait this long for a disk that is needed (default: ${DISK_WAIT_SECONDS})` },
    ...BOOT_OPTIONS,
  },
  async run(context) {
    const { options, operands, stdout, signal, warn, surroundings } = context;
    const prints = options.list || (options.explain && !options.check);
    const lists = prints || options.check;
    if (options.json && !prints) throw usageError("--json goes with --list");
    const paths = operands.map((operand) => resolveName(surroundings, operand));
    const isMachine = !areDirectories(paths);
    // A directory is listed in the same way on every host.
    const kernelArguments = isMachine || !lists ? kernelCommandLine() : "";
    const debugConsole = isMachine ? openDebugConsole(kernelArguments, warn) : undefined;
    let printing = Promise.resolve();
    const messages = new Messages((message) => {
      debugConsole?.say(message);
      printing = printing.then(() => warn(message));
    });
    const settings = bootSettings(options, messages.report, kernelArguments);
    const explain = options.explain || settings.verbose ? messages.say : (debugConsole?.say ?? (() => {}));
    const gate = new Gate(context);
    const discovery = new Discovery(
      isMachine ? await machineDisks(paths, { ...messages, explain }) : directoryDisks(paths),
      {
        messages,
        explain,
        signal,
        kernelArguments,
        arch: process.arch,
        isEfi: isMachine && existsSync("/sys/firmware/efi"),
        ...((isMachine || !lists) && { isSecureBoot: isSecureBoot(), smbiosTable }),
        waitSeconds: secondsSetting("wait", options.wait, kernelArguments, messages.report) ?? DISK_WAIT_SECONDS,
        loadsModules: !lists && !options.noLoad,
        lockConsole: lists ? undefined : gate.lockConsole,
      },
    );
    try {
      if (!lists) {
        const { offerMenu } = await import("../../lib/boot/plan/session.ts");
        const booting = { settings, context, gate };
        const runIpxe = async (entry: BootEntry): Promise<Outcome> =>
          (await import("../../lib/netboot/netboot.ts")).runIpxeFromDisk(entry, booting);
        const outcome = await offerMenu(discovery, { ...booting, runIpxe });
        return outcome === "done" ? 0 : outcome === "refused" ? WANTS_SIGNATURES : 1;
      }
      const menu = await discovery.everything();
      if (options.check) await (await import("../../lib/boot/check.ts")).reportMissingFiles(menu, messages.report);
      await printing;
      if (prints) await stdout.write(options.json ? listAsJson(menu) : listAsText(menu));
      if (menu.entries.length > 0) return options.check && messages.all.length > 0 ? 1 : 0;
      throw new Failure(
        "NOT_FOUND",
        [`no boot entries on ${operands.join(", ") || "any disk"}`, ...discovery.diagnose()].join("\n  "),
      );
    } finally {
      discovery.reset();
      await printing;
      debugConsole?.close();
    }
  },
});
