/**
 * Leaves the file systems clean before this kernel stops. A sync is not enough: the next system would find a journal to
 * replay or a dirty bit, and a boot loader, which replays nothing, may read old files. No step here is worth staying
 * for, so each may fail.
 */
import { readlinkSync } from "node:fs";
import { errorCode } from "../../base/failure.ts";
import { orElse } from "../../base/or-else.ts";
import { emergencyRemount } from "../linux/emergency-remount.ts";
import { MS, mountCall } from "../linux/mount.ts";
import { parseMountOptions } from "../linux/mount-options.ts";
import { SIGNAL, sendSignal } from "../linux/signals.ts";
import { callOnDirectory, syncDisks, whileDisksWork } from "./sync.ts";
import { hasHiddenMounts, type WritableFileSystem, writableFileSystems, writersOf } from "./writable-mounts.ts";

/** The kernel gives the machine's own PID namespace this fixed number. */
const FIRST_PID_NAMESPACE = "pid:[4026531836]";
/** Freezing writes a file system out, and makes all its writers wait. FAT, for one, cannot do that. */
const [FIFREEZE, FITHAW] = [0xc0045877, 0xc0045878];

/** What has been changed, to be undone if the kernel does not stop. */
interface Changes {
  /** Newest first. */
  fileSystems: readonly WritableFileSystem[];
  /** These two are by `MAJOR:MINOR`. A file system that has not answered is left alone. */
  readonly frozen: Set<string>;
  readonly silent: Set<string>;
  readonly stoppedProcesses: number[];
}

function succeeds(step: () => unknown): boolean {
  return orElse(false, () => {
    step();
    return true;
  });
}

/** Runs a step on a mount of this file system, unless that is out of reach or has stopped answering. */
function attempt(
  { device, reachable }: WritableFileSystem,
  { silent }: Changes,
  step: (mount: NonNullable<WritableFileSystem["reachable"]>) => void,
): boolean {
  if (!reachable || silent.has(device)) return false;
  try {
    step(reachable);
    return true;
  } catch (error) {
    if (errorCode(error) === "ETIMEDOUT") silent.add(device);
    return false;
  }
}

/** A remount also sets the flags of the mount that it goes through, so those that it had are given again. */
function remount(fileSystem: WritableFileSystem, access: "ro" | "rw", changes: Changes): boolean {
  return attempt(fileSystem, changes, ({ target, options, mountOptions }) => {
    const set = (words: string): number =>
      whileDisksWork(
        mountCall({ source: "none", target, flags: MS.REMOUNT | parseMountOptions(words.split(",")).flags }),
      );
    set(`${options},${mountOptions},${access}`);
    if (access === "rw" && mountOptions.startsWith("ro")) set(`bind,${mountOptions}`);
  });
}

function control(fileSystem: WritableFileSystem, request: number, changes: Changes): boolean {
  return attempt(fileSystem, changes, ({ target }) => callOnDirectory(target, (fd) => ["ioctl", fd, request, 0]));
}

function tryToFreeze(fileSystem: WritableFileSystem, changes: Changes): boolean {
  if (control(fileSystem, FIFREEZE, changes)) changes.frozen.add(fileSystem.device);
  return changes.frozen.has(fileSystem.device);
}

/** For file systems that refused a remount, as they do while a file is open for writing, or that no path leads to. */
function forceClean(busy: readonly WritableFileSystem[], changes: Changes): void {
  // The kernel's remount does not stop writes to files that are open already.
  for (const pid of writersOf(busy)) {
    if (succeeds(() => sendSignal(pid, SIGNAL.STOP))) changes.stoppedProcesses.push(pid);
  }
  // The kernel may take a disk before the images on it, which could then no longer be written. So they come first.
  const images = busy.filter((each) => each.isInFile && !tryToFreeze(each, changes));
  succeeds(emergencyRemount);
  if (images.length > 0) {
    // What such an image wrote last is still in the cache of its disk, which needs another turn.
    for (const each of busy.toReversed()) if (!images.includes(each)) remount(each, "rw", changes);
    succeeds(emergencyRemount);
  }
  // The kernel may lack SysRq, which also passes over btrfs.
  for (const each of writableFileSystems()) tryToFreeze(each, changes);
}

function makeClean(changes: Changes): void {
  // In a container, only the container stops, and the file systems are still the host's.
  if (orElse(FIRST_PID_NAMESPACE, () => readlinkSync("/proc/self/ns/pid")) !== FIRST_PID_NAMESPACE) return;
  changes.fileSystems = writableFileSystems();
  const busy = changes.fileSystems.filter((each) => !remount(each, "ro", changes) && !changes.silent.has(each.device));
  if (busy.length > 0 || hasHiddenMounts()) forceClean(busy, changes);
}

/** A disk must be writable again before an image on it is. */
function undo(changes: Changes): void {
  for (const each of changes.fileSystems.toReversed()) {
    if (changes.frozen.has(each.device)) control(each, FITHAW, changes);
    remount(each, "rw", changes);
  }
  for (const pid of changes.stoppedProcesses) succeeds(() => sendSignal(pid, SIGNAL.CONT));
}

/** Syncs, leaves the file systems clean, and calls `stop`. If that throws, they are made writable again. */
export function withCleanDisks(stop: () => void): void {
  const changes: Changes = { fileSystems: [], frozen: new Set(), silent: syncDisks(), stoppedProcesses: [] };
  succeeds(() => makeClean(changes));
  try {
    stop();
  } finally {
    undo(changes);
  }
}
