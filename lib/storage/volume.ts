/** A file system on a device or in an image file. It is mounted when a file of it is first wanted. */
import { mkdirSync, mkdtempSync, rmdirSync } from "node:fs";
import { basename } from "node:path/posix";
import { joinChunks } from "../../base/chunks.ts";
import { errorCode } from "../../base/failure.ts";
import { listSubvolumes, type Subvolumes } from "../linux/btrfs.ts";
import { blocksOf } from "../linux/file-blocks.ts";
import { MNT, unmount } from "../linux/mount.ts";
import { type MountEntry, readMounts } from "../linux/mount-table.ts";
import { directorySource, type LocalSource } from "../loaders/directory-source.ts";
import type { FileChange, FileSource, Rewrite, VolumeInfo } from "../loaders/file-source.ts";
import { redirectedSource } from "../loaders/views.ts";
import { attachLoop } from "./attach-loop.ts";
import { setReadOnly } from "./devices.ts";
import { mountDevice, type VolumeMount } from "./mount.ts";
import { overwrite } from "./overwrite.ts";

const MOUNT_ROOT = "/run/volumes";

export interface VolumeRequest {
  /** A device or an image file. */
  readonly path: string;
  readonly info: VolumeInfo;
  /** Goes through a loop device, so that a mounted partition does not make its disk busy. */
  readonly throughLoop?: boolean;
  /** The paths of the other devices of the same btrfs. */
  readonly peers?: () => Promise<readonly string[]>;
}

export class Volume {
  readonly source: FileSource;
  readonly info: VolumeInfo;
  /** What to mount it as. */
  type: string | undefined;
  readonly #request: VolumeRequest;
  #mounted: Promise<{ root: string; files: LocalSource }> | undefined;
  /** What `release` must undo, in the order it was done. */
  #undo: (() => void)[] = [];

  constructor(request: VolumeRequest) {
    const { info } = request;
    this.#request = request;
    this.info = info;
    this.type = info.type;
    let subvolumes: Subvolumes | undefined;
    const listOnce = async (): Promise<Subvolumes> => {
      subvolumes ??= listSubvolumes((await this.#open()).root);
      return subvolumes;
    };
    this.source = {
      ...redirectedSource(`${info.device}:`, async (path) => ({ source: (await this.#open()).files, path })),
      volume: info,
      subvolumes: info.type === "btrfs" ? listOnce : undefined,
      change: (change) => this.#change(change),
      changeRaw: (offset, length, rewrite) => this.#changeRaw(offset, length, rewrite),
    };
  }

  #open(): Promise<{ root: string; files: LocalSource }> {
    this.#mounted ??= this.#mount(false).then((root) => ({ root, files: directorySource(root) }));
    return this.#mounted;
  }

  /** Where someone else has it mounted. The kernel would refuse a second mount that differs in being read-only. */
  #existingMount(): MountEntry | undefined {
    return readMounts().find(({ source }) => source === this.#request.path);
  }

  async #mount(writable: boolean): Promise<string> {
    const { path, throughLoop, peers } = this.#request;
    const existing = this.#existingMount();
    if (existing) return existing.target;
    mkdirSync(MOUNT_ROOT, { recursive: true });
    const target = mkdtempSync(`${MOUNT_ROOT}/${basename(path)}-`);
    this.#undo.push(() => rmdirSync(target));
    const request: VolumeMount = { device: path, target, type: this.type, writable };
    if (throughLoop) {
      await attachLoop({ file: path, readOnly: !writable, autoClear: true }, (device) =>
        mountDevice({ ...request, device }),
      );
    } else {
      // Without this ext4 still cleans up orphaned inodes.
      if (!writable && !setReadOnly(path, true)) this.#undo.push(() => setReadOnly(path, false));
      await mountDevice(request).catch(async (error: unknown) => {
        if (this.type !== "btrfs" || !peers || writable || errorCode(error) === "ENODEV") throw error;
        await mountDevice({ ...request, options: ["degraded", ...(await peers()).map((peer) => `device=${peer}`)] });
      });
    }
    this.#undo.push(() => unmount(target, MNT.DETACH));
    return target;
  }

  async #change(change: FileChange): Promise<void> {
    const { path } = this.#request;
    const guards = await import("./write-guards.ts");
    guards.refuseArrayMember(this.info);
    const { files } = await this.#open();
    // Someone else's mount would not notice a write beneath it.
    if (this.#existingMount()?.options.startsWith("rw")) return files.change(change);
    if ("rewrite" in change) {
      guards.refuseInPlace(this.info);
      const blocks = blocksOf(await files.localPath(change.path));
      const content = await joinChunks(files.read(change.path));
      this.release();
      return overwrite(path, blocks, change.rewrite, content);
    }
    this.release();
    await guards.refuseWritableMount(path, this.info);
    try {
      await directorySource(await this.#mount(true)).change(change);
    } finally {
      this.release();
    }
  }

  async #changeRaw(offset: number, length: number, rewrite: Rewrite): Promise<void> {
    (await import("./write-guards.ts")).refuseArrayMember(this.info);
    this.release();
    overwrite(this.#request.path, [{ offset, length }], rewrite);
  }

  /** Unmounts it, and leaves the device as it was found. It is mounted again if it is used again. */
  release(): void {
    for (const undo of this.#undo.reverse()) {
      try {
        undo();
      } catch {
        // The device has gone, and with it all that there was to undo.
      }
    }
    this.#undo = [];
    this.#mounted = undefined;
  }
}
