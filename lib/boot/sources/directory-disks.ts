import { Notifier } from "../../../base/notifier.ts";
import { directorySource } from "../../loaders/directory-source.ts";
import type { Disk, Disks } from "./disks.ts";

function diskOf(root: string): Disk {
  const volumes = Promise.resolve([directorySource(root)]);
  return { names: { device: root }, isRemovable: false, volumes, state: "answering", secret: async () => undefined };
}

/** Directories in place of disks, each the root of one volume. This needs no root and mounts nothing. */
export function directoryDisks(roots: readonly string[]): Disks {
  const releases = new Notifier();
  let disks = roots.map(diskOf);
  return {
    isLive: false,
    list: () => disks,
    changedSince: (seen, signal) => releases.until(() => disks !== seen, signal),
    changed: (signal) => releases.next(signal),
    describe: () => [],
    async release() {
      disks = roots.map(diskOf);
      releases.notify();
    },
  };
}
