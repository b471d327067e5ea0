/**
 * After a crash, the newest kernel and config may be only in the journal. So the kernel replays it into a snapshot in
 * memory, as petitboot has it do.
 */
import { statSync } from "node:fs";
import { describeError, Failure } from "../../base/failure.ts";
import type { VolumeInfo } from "../loaders/file-source.ts";
import { type BlockDevice, blockDeviceOf } from "./devices.ts";
import { isXfsClean, mountVolume, type VolumeMount } from "./mount.ts";

export interface ReplayListener {
  /** Is told that a journal could not be replayed. */
  report(message: string): void;
  explain(message: string): void;
}

type Undo = () => Promise<void>;

async function mountSnapshot(request: VolumeMount, { hasExternalJournal }: VolumeInfo): Promise<Undo> {
  // The driver would open that device itself, and write to it.
  if (hasExternalJournal) throw new Failure("UNSUPPORTED", "it is on another device");
  const { openSnapshot } = await import("./snapshot.ts");
  const snapshot = await openSnapshot(blockDeviceOf(statSync(request.source)) as BlockDevice);
  try {
    await mountVolume({ ...request, source: snapshot.path, mayReplay: true });
  } catch (error) {
    await snapshot.close();
    throw error;
  }
  return snapshot.close;
}

/** Mounts a device that has been set read-only. Returns what is to be undone once it has been unmounted. */
export async function mountReplayed(request: VolumeMount, info: VolumeInfo, listener: ReplayListener): Promise<Undo> {
  // An XFS that cannot be mounted at all says so below.
  const isDirty = request.type === "xfs" ? !(await isXfsClean(request.source).catch(() => true)) : info.needsReplay;
  try {
    if (isDirty) {
      const undo = await mountSnapshot(request, info);
      listener.explain(`${info.device}: was not unmounted cleanly, so its journal has been replayed in memory`);
      return undo;
    }
  } catch (error) {
    const doubt = "the journal is not replayed, so the last changes before the crash may be missing";
    listener.report(`${info.device}: ${doubt}: ${describeError(error)}`);
  }
  await mountVolume(request);
  return async () => {};
}
