/** An entry as plain data, which stays valid after its disk has been unmounted. */
import { Failure } from "../../../base/failure.ts";
import { orElse } from "../../../base/or-else.ts";
import { bootKey } from "../../loaders/boot-key.ts";
import type { BootEntry } from "../../loaders/entry.ts";

export interface DiskEntry {
  readonly title: string;
  /** What the config calls it: a syslinux label, a GRUB id, a Boot Loader Specification file name. */
  readonly id?: string;
  /** The titles of the submenus that it lies in, outermost first. */
  readonly submenus: readonly string[];
  /** The kernel's name for the disk or partition that holds the kernel, or a name such as `md/boot` or `vg-root`. */
  readonly device?: string;
  readonly kernel: string;
  readonly initrds: readonly string[];
  /** To boot with another, give `bootEntry` a copy of the entry with this changed. */
  readonly cmdline: string;
  /** The file, and perhaps the line, that defines it. */
  readonly origin?: string;
  /** How `bootEntry` finds the entry again. Its form may change. */
  readonly handle: string;
}

/** @internal Where a scan looks. */
export interface Scope {
  readonly directories?: readonly string[];
  readonly devices?: readonly string[];
  /** Until when, by `clockMs()`, more disks may appear. */
  readonly deadline: number;
}

/** @internal */
export function diskEntryOf(entry: BootEntry, scope: Scope): DiskEntry {
  const { title, id, submenus = [], kernel, initrds, cmdline, origin } = entry;
  return {
    title,
    id,
    submenus,
    device: kernel.source.volume?.device,
    kernel: kernel.path,
    initrds: initrds.map(({ path }) => path),
    cmdline,
    origin,
    handle: JSON.stringify({ ...scope, deadline: `${scope.deadline}`, key: bootKey(entry) }),
  };
}

/** @internal The scope of the scan that found the entry, and its `bootKey`. */
export function readHandle({ handle }: DiskEntry): Scope & { readonly key: string } {
  const found = orElse(undefined, () => JSON.parse(handle));
  if (typeof found?.key !== "string") throw new Failure("BAD_INPUT", "it is not an entry that scanDisks gave");
  // JSON has no number for a wait without end.
  return { ...found, deadline: Number(found.deadline) };
}
