/** A file system on a device or in an image file. It is mounted when a file of it is first wanted. */
import { constants, mkdirSync, mkdtempSync, rmdirSync } from "node:fs";
import { basename } from "node:path/posix";
import { joinChunks } from "../../base/chunks.ts";
import { Failure, hasCode } from "../../base/failure.ts";
import { callsOnFile } from "../linux/blocking/files.ts";
import type { Subvolumes } from "../linux/btrfs.ts";
import { type MountEntry, mountOf } from "../linux/mount-table.ts";
import { directorySource, type LocalSource } from "../loaders/directory-source.ts";
import type { FileChange, FileSource, Rewrite, VolumeInfo } from "../loaders/file-source.ts";
import { redirectedSource } from "../loaders/views.ts";
import type { DeviceGraph } from "./graph.ts";
import { loadDriversFor, mountVolume, unmountDevice, type VolumeMount } from "./mount.ts";
import { MOUNT_SECONDS, type Patience } from "./patience.ts";
import { mountReplayed, type ReplayListener } from "./replay.ts";
import { volumeFileCalls } from "./volume-files.ts";

const MOUNT_ROOT = "/run/volumes";
const BLKROSET = 0x125d;
const BLKROGET = 0x125e;

export interface VolumeRequest {
  /** A device or an image file. */
  readonly path: string;
  readonly info: VolumeInfo;
  /** That of the disk that it lies on. */
  readonly patience: Patience;
  readonly graph: DeviceGraph;
  /** Goes through a loop device, so that a mounted partition does not make its disk busy. */
  readonly throughLoop?: boolean;
  /** Has a journal that a crash has left replayed in memory, and is told how that went. */
  readonly replay?: ReplayListener;
}

interface Mount {
  readonly root: string;
  readonly files: LocalSource;
  undo(): Promise<void>;
}

/** Sets the kernel's read-only flag on a device, and returns what it was. */
async function setReadOnly(path: string, readOnly: boolean): Promise<boolean> {
  const before = Int32Array.of(0);
  await callsOnFile(path, constants.O_RDONLY | constants.O_NONBLOCK, [
    ["ioctl", BLKROGET, before],
    ["ioctl", BLKROSET, Int32Array.of(Number(readOnly))],
  ]);
  return before[0] !== 0;
}

export class Volume {
  readonly source: FileSource;
  readonly info: VolumeInfo;
  readonly patience: Patience;
  readonly #request: VolumeRequest;
  readonly #closed = new AbortController();
  /** What to mount it as. */
  #type: string | undefined;
  #mounted: Promise<Mount> | undefined;
  #unmounted: Promise<void> = Promise.resolve();

  constructor(request: VolumeRequest) {
    const { info, patience } = request;
    this.#request = request;
    this.info = info;
    this.patience = patience;
    this.#type = info.type;
    let subvolumes: Subvolumes | undefined;
    const listOnce = async (): Promise<Subvolumes> => {
      const [{ listSubvolumes }, { root }] = await Promise.all([import("../linux/btrfs.ts"), this.#open()]);
      subvolumes ??= await patience.wait(() => listSubvolumes(root));
      return subvolumes;
    };
    this.source = {
      ...redirectedSource(`${info.device}:`, async (path) => ({ source: (await this.#open()).files, path })),
      volume: info,
      subvolumes: info.type === "btrfs" ? listOnce : undefined,
      change: (change) => this.#change(change),
      checkRename: () => this.#checkRename(),
      changeRaw: (offset, length, rewrite) => this.#changeRaw(offset, length, rewrite),
    };
  }

  /** Has it mounted as this type, whatever its superblock says. */
  forceType(type: string): void {
    if (type !== this.#type) this.#unmount();
    this.#type = type;
  }

  /** Unmounts it for good, and leaves the device as it was found. A disk that was given up on is not waited for. */
  close(): Promise<void> {
    this.#closed.abort(new Failure("ENODEV", "the volume has been closed"));
    return this.#unmount();
  }

  #open(): Promise<Mount> {
    this.#mounted ??= this.#unmounted.then(() => this.#mount(false));
    return this.#mounted;
  }

  /** It is mounted again if it is used again. */
  #unmount(): Promise<void> {
    const mounted = this.#mounted?.catch(() => undefined);
    this.#mounted = undefined;
    if (mounted) this.#unmounted = mounted.then((mount) => mount && this.patience.tidy(mount.undo));
    return this.#unmounted;
  }

  /** Where someone else has it mounted. The kernel would refuse a second mount that differs in being read-only. */
  #existingMount(): MountEntry | undefined {
    return mountOf(this.#request.path);
  }

  #filesAt(root: string, undo: Mount["undo"]): Mount {
    return { root, files: directorySource(root, root, volumeFileCalls(this.patience, this.#closed.signal)), undo };
  }

  async #mount(writable: boolean): Promise<Mount> {
    const drivers = await loadDriversFor(this.#type);
    const attempt = (options: readonly string[]): Promise<Mount> => {
      this.#closed.signal.throwIfAborted();
      const request = { source: this.#request.path, type: this.#type, drivers, writable, options };
      return this.patience.wait(() => this.#mountNow(request), { seconds: MOUNT_SECONDS, undo: (late) => late.undo() });
    };
    return attempt([]).catch(async (error: unknown) => {
      const mayHavePeers = this.#type === "btrfs" && !writable && !this.#request.throughLoop;
      if (!mayHavePeers || hasCode(error, ["ENODEV", "ETIMEDOUT"])) throw error;
      return attempt(["degraded", ...(await this.#peers()).map((peer) => `device=${peer}`)]);
    });
  }

  /** The paths of all the devices of this btrfs. */
  async #peers(): Promise<string[]> {
    const nodes = this.#request.graph.list();
    const probes = await Promise.all(nodes.map((node) => node.probe().catch(() => undefined)));
    return nodes.filter((_, index) => probes[index]?.uuid === this.info.uuid).map(({ device }) => device.path);
  }

  async #mountNow(request: Omit<VolumeMount, "target">): Promise<Mount> {
    const { source, writable } = request;
    const existing = this.#existingMount();
    if (existing) return this.#filesAt(existing.target, async () => {});
    mkdirSync(MOUNT_ROOT, { recursive: true });
    const target = mkdtempSync(`${MOUNT_ROOT}/${basename(source)}-`);
    const steps: (() => Promise<unknown>)[] = [async () => rmdirSync(target)];
    // A step fails if the device has gone, and with it all that there was to undo.
    const undo = async (): Promise<void> => {
      for (const step of steps.toReversed()) await step().catch(() => {});
    };
    try {
      if (this.#request.throughLoop) {
        const { attachLoop } = await import("./attach-loop.ts");
        const loop = { file: source, readOnly: !writable, autoClear: true };
        await attachLoop(loop, (device) => mountVolume({ ...request, source: device, target }));
      } else {
        // Without this ext4 still cleans up orphaned inodes.
        if (!writable && !(await setReadOnly(source, true))) steps.push(() => setReadOnly(source, false));
        const { info, replay } = this.#request;
        if (writable || !replay) await mountVolume({ ...request, target });
        else steps.push(await mountReplayed({ ...request, target }, info, replay));
      }
    } catch (error) {
      await undo();
      throw error;
    }
    steps.push(() => unmountDevice(target));
    return this.#filesAt(target, undo);
  }

  /** Returns the files if someone else has mounted them for writing. That mount would not notice a write beneath it. */
  async #writableFiles(): Promise<LocalSource | undefined> {
    const { refuseArrayMember } = await import("./write-guards.ts");
    await this.patience.wait(() => refuseArrayMember(this.info));
    const { files } = await this.#open();
    return this.#existingMount()?.options.startsWith("rw") ? files : undefined;
  }

  /** Leaves the volume unmounted, and throws if it is not safe to mount it for writing. */
  async #checkWritableMount(): Promise<void> {
    const { path, patience, graph } = this.#request;
    const guards = await import("./write-guards.ts");
    await this.#unmount();
    await patience.wait(() => guards.refuseUnclean(path, this.info));
    await guards.refuseWhileHibernated(graph);
  }

  async #checkRename(): Promise<void> {
    if (!(await this.#writableFiles())) await this.#checkWritableMount();
  }

  async #change(change: FileChange): Promise<void> {
    const { path, patience } = this.#request;
    const writable = await this.#writableFiles();
    if (writable) return writable.change(change);
    if ("rewrite" in change) {
      (await import("./write-guards.ts")).refuseInPlace(this.info);
      const { extentsOf, overwrite } = await import("./overwrite.ts");
      const { files } = await this.#open();
      const file = await files.localPath(change.path);
      const extents = await patience.wait(() => extentsOf(file));
      const content = await joinChunks(files.read(change.path));
      await this.#unmount();
      return patience.wait(() => overwrite(path, extents, change.rewrite, content), { signal: this.#closed.signal });
    }
    await this.#checkWritableMount();
    this.#mounted = this.#mount(true);
    try {
      await (await this.#mounted).files.change(change);
    } finally {
      await this.#unmount();
    }
  }

  async #changeRaw(offset: number, length: number, rewrite: Rewrite): Promise<void> {
    const { path, patience } = this.#request;
    const [guards, { overwrite }] = await Promise.all([import("./write-guards.ts"), import("./overwrite.ts")]);
    await patience.wait(() => guards.refuseArrayMember(this.info));
    await this.#unmount();
    await patience.wait(() => overwrite(path, [{ offset, length }], rewrite), { signal: this.#closed.signal });
  }
}
