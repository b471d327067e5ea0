import { statSync } from "node:fs";
import { type Context, defineCommand } from "mkinitramfs/command";
import { toPath } from "../../base/bytes.ts";
import { Failure } from "../../base/failure.ts";
import { listAsJson, listAsText } from "../../lib/boot/listing.ts";
import { BOOT_OPTIONS, bootSettings, DISK_WAIT_SECONDS, secondsSetting } from "../../lib/boot/options.ts";
import { bootOrder, diskStepsOf } from "../../lib/boot/plan/order.ts";
import { type DisksRequest, openDisks, openPlanDisks } from "../../lib/boot/sources/open-disks.ts";
import { usageError } from "../../lib/command/options.ts";
import { resolveName } from "../../lib/command/run.ts";
import { endingOnSignals } from "../../lib/linux/fatal-signals.ts";
import { kernelCommandLine } from "../../lib/linux/kernel-arguments.ts";
import { blockDeviceOf } from "../../lib/storage/devices.ts";

/** An entry's iPXE script has asked for signed images. Nothing from the network may boot after that. */
const WANTS_SIGNATURES = 4;

const OPTIONS = {
  list: { help: "only list the entries, as their configs give them" },
  json: { help: "list as JSON" },
  explain: { help: "say which files were read, and why each entry was kept or dropped" },
  check: { help: "only report each entry that cannot be used or lacks a file; the status is 1 if there is any" },
  wait: { value: "SECONDS", help: `wait this long for a disk that is needed (default: ${DISK_WAIT_SECONDS})` },
  ...BOOT_OPTIONS,
} as const;

type Boot = Context<typeof OPTIONS>;
type Scope = Pick<DisksRequest, "directories" | "devices">;

function scopeOf({ operands, surroundings }: Boot): Scope {
  const paths = operands.map((operand) => resolveName(surroundings, operand));
  if (paths.length === 0) return {};
  if (paths.every((path) => statSync(toPath(path)).isDirectory())) return { directories: paths };
  const devices = paths.map((path) => {
    const stats = statSync(toPath(path));
    const device = blockDeviceOf(stats);
    if (device) return device.name;
    if (stats.isDirectory()) throw usageError("give directories or devices, not both");
    throw new Failure("ENOTDIR", `${path}: Not a directory or a disk`);
  });
  return { devices };
}

async function list(context: Boot, scope: Scope, prints: boolean): Promise<number> {
  const { options, operands, stdout, signal, warn, surroundings } = context;
  // A directory is listed in the same way on every host.
  const kernelArguments = scope.directories ? "" : kernelCommandLine();
  let printing = Promise.resolve();
  const say = (message: string): void => {
    printing = printing.then(() => warn(message));
  };
  const { verbose } = bootSettings(options, say, kernelArguments);
  const { discovery, close } = await openDisks({
    ...scope,
    kernelArguments,
    surroundings,
    order: bootOrder(kernelArguments),
    waitSeconds: secondsSetting("wait", options.wait, kernelArguments, say),
    purpose: "list",
    say,
    explain: options.explain || verbose ? say : () => {},
  });
  try {
    const menu = await discovery.everything(signal);
    if (options.check) await (await import("../../lib/boot/check.ts")).reportMissingFiles(menu, discovery.scan.report);
    await printing;
    if (prints) await stdout.write((options.json ? listAsJson : listAsText)(menu, discovery.programs));
    if (menu.entries.length > 0) return options.check && discovery.problems.length > 0 ? 1 : 0;
    const devices = operands.length > 0 ? [] : [...discovery.describe(), ...discovery.absence()];
    throw new Failure(
      "NOT_FOUND",
      [`no boot entries on ${operands.join(", ") || "any disk"}`, ...devices].join("\n  "),
    );
  } finally {
    await close();
    await printing;
  }
}

async function boot(context: Boot, scope: Scope): Promise<number> {
  const { options, warn, surroundings } = context;
  const { runCommandPlan } = await import("../../lib/boot/command-plan.ts");
  const settings = bootSettings(options, warn);
  const { kernelArguments } = settings;
  const order = diskStepsOf(bootOrder(kernelArguments));
  const waitSeconds = secondsSetting("wait", options.wait, kernelArguments, warn);
  const { outcome } = await runCommandPlan(context, settings, async (stage) => {
    const { discovery, close } = await openPlanDisks(stage, settings, { ...scope, surroundings, order, waitSeconds });
    return { order, disks: discovery, close };
  });
  return outcome === "done" ? 0 : outcome === "refused" ? WANTS_SIGNATURES : 1;
}

export default defineCommand({
  summary: "find the loader configs on the disks, and boot an entry",
  operands: "[DIR...|DEVICE...]",
  details: "Each DIR stands for the root of a volume. With no operand, every disk is scanned.",
  syntax: "go",
  options: OPTIONS,
  run(context) {
    const { options } = context;
    const prints = options.list || (options.explain && !options.check);
    if (options.json && !prints) throw usageError("--json goes with --list");
    if (!prints && !options.check) return boot(context, scopeOf(context));
    return endingOnSignals(context.signal, (signal) => list({ ...context, signal }, scopeOf(context), prints));
  },
});
