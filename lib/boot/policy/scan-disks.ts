import { statSync } from "node:fs";
import { resolve } from "node:path/posix";
import { toPath } from "../../../base/bytes.ts";
import { clockMs } from "../../../base/clock.ts";
import { Failure, failureOf } from "../../../base/failure.ts";
import { bootKey } from "../../loaders/boot-key.ts";
import { isKernelEntry } from "../../loaders/entry.ts";
import { requireDevice } from "../../storage/find.ts";
import { withDeviceGraph } from "../../storage/graph.ts";
import { doing, orNever } from "../../system/caller.ts";
import { diskWaitSeconds } from "../options.ts";
import { type Admission, admit } from "../plan/admission.ts";
import type { Discovery } from "../sources/discovery.ts";
import { type DiskEntry, diskEntryOf, type Scope } from "./disk-entry.ts";
import { safeReport, settle, withDisks } from "./with-disks.ts";

export interface ScanOptions {
  /** The only disks or partitions to look at, or else directories that stand for volumes. */
  readonly disks?: readonly (string | { readonly path: string })[];
  /** How long a disk that is needed may take to appear. The default is `mkinitramfs.wait=`, or else 10. */
  readonly waitSeconds?: number;
  /** Is told of each disk, file or line that cannot be used. */
  report?(message: string): void;
  readonly signal?: AbortSignal;
}

export interface ScanResult {
  /** All that the boot menu would offer. */
  readonly entries: readonly DiskEntry[];
  /** Those that `boot` would try with nobody watching, in its order: a one-shot entry, the default, the fallbacks. */
  readonly unattended: readonly DiskEntry[];
  /** Why the entries of some disks do not boot unattended, in words. */
  readonly held: readonly string[];
}

async function scopeOf({ disks, signal }: ScanOptions, waitSeconds: number): Promise<Scope> {
  const deadline = clockMs() + waitSeconds * 1000;
  if (!disks) return { deadline };
  const names = disks.map((disk) => (typeof disk === "string" ? disk : disk.path));
  const directories = names.filter((name) => statSync(toPath(name), { throwIfNoEntry: false })?.isDirectory());
  if (directories.length === names.length) return { deadline, directories: directories.map((name) => resolve(name)) };
  if (directories.length > 0) throw new Failure("BAD_INPUT", "give directories or devices, not both");
  const devices: string[] = [];
  for (const name of names) {
    const found = withDeviceGraph((graph) => requireDevice(graph, name, { waitSeconds, signal }));
    devices.push((await found.catch((error: unknown) => Promise.reject(failureOf(name, error)))).device.name);
  }
  return { deadline, devices };
}

async function scan(disks: Discovery, scope: Scope, signal: AbortSignal): Promise<ScanResult> {
  const admitted = (): Admission => admit(disks, () => true, undefined);
  await disks.everything(signal);
  await settle(disks, () => admitted().candidates[0]?.volume, signal);
  const { candidates, held } = admitted();
  const entries = disks.menu.entries.map((entry) => diskEntryOf(entry, scope));
  // Two configs may offer the same entry, which the menu then has once.
  const byKey = new Map(disks.menu.entries.map((entry, index) => [bootKey(entry), entries[index]]));
  const unattended = candidates.flatMap(({ entry }) => (isKernelEntry(entry) && byKey.get(bootKey(entry))) || []);
  return { entries, unattended: [...new Set(unattended)], held };
}

/** Reads the loader configs on the disks, as `boot` does. It writes nothing to them, and leaves nothing mounted. */
export function scanDisks(options: ScanOptions = {}): Promise<ScanResult> {
  const say = safeReport(options.report);
  return doing("cannot scan the disks", options, async () => {
    const scope = await scopeOf(options, options.waitSeconds ?? diskWaitSeconds(say));
    return withDisks(scope, say, (disks) => scan(disks, scope, orNever(options.signal)));
  });
}
