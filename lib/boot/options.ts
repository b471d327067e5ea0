/** The flags and kernel arguments that every boot command has. */
import { type OptionValues, parseArguments, usageError } from "../command/options.ts";
import { kernelArgument, kernelCommandLine } from "../linux/kernel-arguments.ts";
import type { Report } from "../loaders/entry.ts";

/** How long a disk that is needed may take to appear. */
export const DISK_WAIT_SECONDS = 10;

export const BOOT_OPTIONS = {
  append: { value: "TEXT", multiple: true, help: "add this to the kernel's command line" },
  remove: { value: "NAME,...", multiple: true, help: "take these arguments off the kernel's command line" },
  reuse: {
    value: "NAME,...",
    multiple: true,
    help: "pass on these arguments of ours (default: console, if it has none)",
  },
  entry: { value: "ENTRY", help: "make this number, id or title the default" },
  timeout: { value: "SECONDS", help: "count down from this, whatever the config says; off waits" },
  menu: { help: "show the menu and wait, even with no entries" },
  measure: { value: "PCR", help: "measure the kernel, its files and its command line into this PCR of the TPM" },
  allowWrites: { help: "count down boot counters even where the system cannot mark a boot as good" },
  noAllowWrites: { help: "write nothing to disks or EFI variables; a one-shot entry is then passed over" },
  noLoad: { help: "only print the entry that would be booted" },
  noExec: { help: "load the kernel, but do not start it" },
  verbose: { short: "vd", long: ["verbose", "debug"], help: "say what is read and where it is loaded" },
} as const;

/** The flags' values when none is given. */
export function noFlags(): OptionValues<typeof BOOT_OPTIONS> {
  return parseArguments([], BOOT_OPTIONS).options as OptionValues<typeof BOOT_OPTIONS>;
}

export interface BootSettings {
  readonly append: string;
  readonly remove: readonly string[];
  /** Undefined if the flag was not given. */
  readonly reuse: readonly string[] | undefined;
  /** A number counted from 1, an id or a title. */
  readonly entry: string | undefined;
  readonly isEntryFromFlag?: boolean;
  readonly timeout: number | undefined;
  readonly forcesMenu: boolean;
  /** The PCR, as it was given. */
  readonly measure?: string;
  readonly noLoad: boolean;
  readonly noExec: boolean;
  readonly verbose: boolean;
  /** `usual` leaves out the boot counters that the next system cannot be told of. */
  readonly writes: "none" | "usual" | "all";
  readonly kernelArguments: string;
}

/** Seconds, or Infinity for `off`; undefined if the text is neither. */
function parseSeconds(text: string): number | undefined {
  return /^(off|-1)$/.test(text) ? Infinity : /^\d{1,9}(\.\d+)?$/.test(text) ? Number(text) : undefined;
}

/** A time from a flag, or else from `mkinitramfs.NAME=`. A bad kernel argument must not stop a boot. */
export function secondsSetting(
  name: string,
  flag: string | undefined,
  kernelArguments: string,
  report?: Report,
): number | undefined {
  const text = flag ?? kernelArgument(`mkinitramfs.${name}`, kernelArguments);
  const seconds = text === undefined ? undefined : parseSeconds(text);
  if (text === undefined || seconds !== undefined) return seconds;
  if (flag !== undefined) throw usageError(`--${name} takes seconds or off, not ${text}`);
  report?.(`mkinitramfs.${name} takes seconds or off, not ${text}`);
  return undefined;
}

/** How long to wait for a disk, for a caller that has no flags. */
export function diskWaitSeconds(report?: Report): number {
  return secondsSetting("wait", undefined, kernelCommandLine(), report) ?? DISK_WAIT_SECONDS;
}

export function isDryRun({ noLoad, noExec }: BootSettings): boolean {
  return noLoad || noExec;
}

/** A kernel argument that cannot be understood forbids writes, since that is the likelier wish and the safer one. */
function writesOf(
  options: OptionValues<typeof BOOT_OPTIONS>,
  kernelArguments: string,
  report?: Report,
): BootSettings["writes"] {
  if (options.allowWrites && options.noAllowWrites)
    throw usageError("--allow-writes and --no-allow-writes contradict each other");
  if (options.allowWrites || options.noAllowWrites) return options.allowWrites ? "all" : "none";
  const text = kernelArgument("mkinitramfs.allow_writes", kernelArguments);
  if (text === undefined) return "usual";
  if (text !== "0" && text !== "1") report?.(`mkinitramfs.allow_writes takes 0 or 1, not "${text}"; using 0`);
  return text === "1" ? "all" : "none";
}

/** Flags outrank kernel arguments. `boot_index` and `boot_target` are kexec-loader's, and skip the menu. */
export function bootSettings(
  options: OptionValues<typeof BOOT_OPTIONS>,
  report?: Report,
  kernelArguments: string = kernelCommandLine(),
): BootSettings {
  const argument = (name: string): string | undefined => kernelArgument(name, kernelArguments) || undefined;
  const names = (lists: readonly string[]): string[] => lists.flatMap((list) => list.split(",")).filter(Boolean);
  const index = argument("boot_index");
  const direct = index && /^\d+$/.test(index) ? String(Number(index) + 1) : argument("boot_target");
  const timeout = secondsSetting("timeout", options.timeout, kernelArguments, report);
  return {
    append: options.append.join(" "),
    remove: names(options.remove),
    reuse: options.reuse.length > 0 ? names(options.reuse) : undefined,
    entry: options.entry ?? argument("mkinitramfs.entry") ?? direct,
    isEntryFromFlag: options.entry !== undefined,
    timeout: options.menu ? Infinity : (timeout ?? (direct ? 0 : undefined)),
    forcesMenu: options.menu,
    measure: options.measure ?? kernelArgument("mkinitramfs.measure", kernelArguments),
    writes: writesOf(options, kernelArguments, report),
    noLoad: options.noLoad,
    noExec: options.noExec,
    verbose: options.verbose || kernelArgument("mkinitramfs.debug", kernelArguments) !== undefined,
    kernelArguments,
  };
}

/** Throws if the number is wrong. This is apart from `bootSettings`, because the TPM's code is slow to load. */
export async function pcrOf({ measure }: BootSettings): Promise<number | undefined> {
  return measure === undefined ? undefined : (await import("../trust/tpm/events.ts")).parsePcr(measure);
}
