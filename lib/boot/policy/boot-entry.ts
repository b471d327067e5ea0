import { Failure } from "../../../base/failure.ts";
import { printable } from "../../../base/printable.ts";
import { bootKey } from "../../loaders/boot-key.ts";
import { type BootEntry, type BootMenu, isKernelEntry, type Report } from "../../loaders/entry.ts";
import { doing, orNever } from "../../system/caller.ts";
import { needsPassword } from "../consoles/gate.ts";
import { type BootSettings, bootSettings, noFlags } from "../options.ts";
import { whyHeld } from "../plan/admission.ts";
import { type Candidate, locksAgainst, unattendedOrder } from "../plan/unattended.ts";
import { requireWrites } from "../saved-state.ts";
import type { Discovery } from "../sources/discovery.ts";
import { entryStarter } from "../start-entry.ts";
import { type DiskEntry, diskEntryOf, readHandle } from "./disk-entry.ts";
import { safeReport, settle, withDisks } from "./with-disks.ts";

/** All but the last three are the flags of `boot`. */
export interface BootOptions {
  /** Text to add to the kernel's command line. */
  readonly append?: string;
  /** The names of arguments to take off it. */
  readonly remove?: readonly string[];
  /** The names of this kernel's arguments to pass on. The default is `console`, if the entry has none. */
  readonly reuse?: readonly string[];
  /** The PCR of the TPM into which the kernel, its files and its command line are measured. */
  readonly measure?: number;
  /** `true` counts down boot counters even where the system cannot mark a boot as good, and `false` writes nothing at all. */
  readonly allowWrites?: boolean;
  /** Only reports the entry that would be booted. */
  readonly noLoad?: boolean;
  /** Loads the kernel, but does not start it. */
  readonly noExec?: boolean;
  /** Boots the entry even if its disk is one that does not boot unattended. */
  readonly force?: boolean;
  report?(message: string): void;
  readonly signal?: AbortSignal;
}

function settingsOf(options: BootOptions, say: Report): BootSettings {
  const { append, remove = [], reuse, measure, allowWrites, noLoad = false, noExec = false } = options;
  const flags = {
    ...noFlags(),
    append: append ? [append] : [],
    remove: [...remove],
    reuse: reuse ? [reuse.join(",")] : [],
    measure: measure?.toString(),
    allowWrites: allowWrites === true,
    noAllowWrites: allowWrites === false,
    noLoad,
    noExec,
  };
  return bootSettings(flags, say);
}

async function findAgain(disks: Discovery, key: string, signal: AbortSignal): Promise<BootEntry> {
  do {
    const entry = disks.menu.entries.find((each) => bootKey(each) === key);
    if (entry) return entry;
  } while (await disks.more(signal));
  throw new Failure("NOT_FOUND", "the disks no longer have it");
}

/** What the entry is to its config. One that the config would not boot by itself has the rights of a fallback. */
function roleOf(disks: Discovery, key: string): Candidate["role"] {
  const isIt = ({ entry }: Candidate): boolean => isKernelEntry(entry) && bootKey(entry) === key;
  return unattendedOrder(disks.menu, undefined).find(isIt)?.role ?? "fallback";
}

/** Throws if the entry's disk must not boot unattended. A stick may hold an installer, and a fixed disk may be late. */
async function requireAdmitted(disks: Discovery, key: string, signal: AbortSignal): Promise<void> {
  const offers = ({ entries }: BootMenu): boolean => entries.some((each) => bootKey(each) === key);
  const volume = (): string | undefined => disks.menu.configs?.find(({ menu }) => offers(menu))?.volume;
  const step = disks.stepOf(volume() ?? "");
  if (step && !step.yields) return;
  await settle(disks, volume, signal);
  const why = whyHeld(disks, volume() ?? "");
  if (why) throw new Failure("REFUSED", why);
}

function requireUnchanged(given: DiskEntry, found: DiskEntry): void {
  if (JSON.stringify([given.kernel, given.initrds]) !== JSON.stringify([found.kernel, found.initrds]))
    throw new Failure("BAD_INPUT", "only an entry's cmdline can be changed; mkinitramfs/kexec starts any files");
}

/** Starts an entry that `scanDisks` gave, and no other. It returns only with `noLoad` or `noExec`. */
export async function bootEntry(entry: DiskEntry, options: BootOptions = {}): Promise<void> {
  if (!entry) throw new Failure("NOT_FOUND", "there is no entry to boot");
  const report = safeReport(options.report);
  const say = async (text: string): Promise<void> => report(text.trimEnd());
  const signal = orNever(options.signal);
  await doing(`cannot boot ${printable(`${entry.title}`)}`, options, async () => {
    const settings = settingsOf(options, report);
    const { key, ...scope } = readHandle(entry);
    await withDisks(scope, report, async (disks) => {
      const found = await findAgain(disks, key, signal);
      requireUnchanged(entry, diskEntryOf(found, scope));
      const confirm = async (): Promise<void> => (options.force ? undefined : requireAdmitted(disks, key, signal));
      await confirm();
      const role = roleOf(disks, key);
      const [lock] = locksAgainst(found, role);
      if (lock) throw needsPassword(lock);
      const isOneShot = role === "one-shot";
      if (isOneShot) requireWrites(settings);
      const start = entryStarter(settings, say);
      await start({ ...found, cmdline: entry.cmdline }, { signal, isOneShot, confirm, say, print: say });
    });
  });
}
