import { mkdirSync, statSync } from "node:fs";
import { resolve } from "node:path/posix";
import { toPath } from "../../base/bytes.ts";
import { printable } from "../../base/printable.ts";
import { diskWaitSeconds } from "../boot/options.ts";
import { blockingCall } from "../linux/blocking/call.ts";
import { unmountCall } from "../linux/mount.ts";
import { requireDevice } from "../storage/find.ts";
import { withDeviceGraph } from "../storage/graph.ts";
import { unmountDevice } from "../storage/mount.ts";
import { mountEntry } from "../storage/mount-entry.ts";
import { MOUNT_SECONDS, Patience } from "../storage/patience.ts";
import { parseDeviceSpec } from "../storage/spec.ts";
import { doing } from "./caller.ts";

export interface MountOptions {
  /** By default it is read from the superblock. */
  readonly type?: string;
  /** As for `mount -o`, such as `ro` or `size=64m,mode=700`. */
  readonly options?: string;
  /** How long the device may take to appear. The default is `mkinitramfs.wait=`, or else 10. */
  readonly waitSeconds?: number;
  /** Is told if the device is write-protected, and was therefore mounted read-only. */
  report?(message: string): void;
  readonly signal?: AbortSignal;
}

/** `await using` unmounts it at the end of the block. */
export interface Mount extends AsyncDisposable {
  /** The absolute path of the directory. */
  readonly path: string;
  /** Returns once all is written to the disk. Throws `EBUSY` while a file on it is open. */
  unmount(): Promise<void>;
}

/** A mount may have to load drivers, or wait for a server, before the disk is asked anything. */
const LIMITS = { seconds: MOUNT_SECONDS, silentSeconds: MOUNT_SECONDS };

/** False for an image file, `tmpfs`, `SERVER:/PATH` and their like. What is not in /dev yet may be a late disk. */
function namesDisk(source: string): boolean {
  if (parseDeviceSpec(source).tag !== "NAME") return true;
  return source.startsWith("/dev/") && (statSync(toPath(source), { throwIfNoEntry: false })?.isBlockDevice() ?? true);
}

/** Mounts as the `mount` command does. It also waits for the device, and makes the directory. */
export function mount(
  source: string | { readonly path: string },
  directory: string,
  options: MountOptions = {},
): Promise<Mount> {
  const { type = "auto", waitSeconds = diskWaitSeconds(), signal } = options;
  const [name, path] = [typeof source === "string" ? source : source.path, resolve(directory)];
  return doing(`cannot mount ${name} on ${directory}`, options, async () => {
    const node = namesDisk(name)
      ? await withDeviceGraph((graph) => requireDevice(graph, name, { waitSeconds, signal }))
      : undefined;
    mkdirSync(toPath(path), { recursive: true });
    const entry = { source: node?.device.path ?? name, target: path, type, options: options.options ?? "" };
    const perform = (): Promise<void> => mountEntry(entry, String, async (text) => options.report?.(printable(text)));
    await (node?.patience ?? new Patience(name)).wait(perform, { ...LIMITS, signal, undo: () => unmountDevice(path) });
    let isMounted = true;
    const unmount = (): Promise<void> =>
      doing(`cannot unmount ${directory}`, {}, async () => {
        const call = (): Promise<number> => blockingCall(unmountCall(path, 0));
        // Writing the cache out may take any time, for as long as the disk gets on with it.
        if (isMounted) await (node?.patience.wait(call, { ...LIMITS, seconds: Infinity }) ?? call());
        isMounted = false;
      });
    return { path, unmount, [Symbol.asyncDispose]: unmount };
  });
}
