import { mkdirSync, type Stats, statSync } from "node:fs";
import { resolve } from "node:path/posix";
import { toPath } from "../../base/bytes.ts";
import { printable } from "../../base/printable.ts";
import { diskWaitSeconds } from "../boot/options.ts";
import { blockingCall } from "../linux/blocking/call.ts";
import { unmountCall } from "../linux/mount.ts";
import { requireDevice } from "../storage/find.ts";
import { withDeviceGraph } from "../storage/graph.ts";
import { unmountDevice } from "../storage/mount.ts";
import { mountEntry, mountsDevice } from "../storage/mount-entry.ts";
import { MOUNT_SECONDS, Patience } from "../storage/patience.ts";
import { parseDeviceSpec } from "../storage/spec.ts";
import { deviceName, doing, requireText } from "./caller.ts";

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
/** Such as `nvme0n1p1`, `dm-0` or `cciss!c0d0`. */
const KERNEL_NAME = /^[a-z][\w!-]*$/;

/** False for an image file, `tmpfs`, `SERVER:/PATH` and their like. What is not in /dev yet may be a late disk. */
async function namesDisk(source: string, type: string, options: string): Promise<boolean> {
  if (parseDeviceSpec(source).tag !== "NAME") return true;
  const stats = (): Stats | undefined => statSync(toPath(source), { throwIfNoEntry: false });
  if (source.startsWith("/dev/")) return stats()?.isBlockDevice() ?? true;
  return KERNEL_NAME.test(source) && (await mountsDevice({ source, type, options })) && !stats()?.isFile();
}

/** Mounts as the `mount` command does. It also waits for the device, and makes the directory. */
export async function mount(
  source: string | { readonly path: string },
  directory: string,
  options: MountOptions = {},
): Promise<Mount> {
  const { type = "auto", options: words = "", waitSeconds = diskWaitSeconds(), signal } = options;
  const name = deviceName(source, "the device to mount");
  const path = resolve(requireText(directory, "the directory to mount on"));
  return doing(`cannot mount ${name} on ${directory}`, options, async () => {
    const node = (await namesDisk(name, type, words))
      ? await withDeviceGraph((graph) => requireDevice(graph, name, { waitSeconds, signal }))
      : undefined;
    mkdirSync(toPath(path), { recursive: true });
    const entry = { source: node?.device.path ?? name, target: path, type, options: words };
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
