/**
 * Leaves the file systems clean before this kernel stops. A sync is not enough: the next system would find a journal to
 * replay or a dirty bit, and a boot loader, which replays nothing, may read old files. No step here is worth staying
 * for, so each may fail.
 */
import { readlinkSync } from "node:fs";
import { withOpenFile } from "../../base/open-file.ts";
import { orElse } from "../../base/or-else.ts";
import { emergencyRemount } from "../linux/emergency-remount.ts";
import { freeze, thaw } from "../linux/freeze.ts";
import { MS, mount } from "../linux/mount.ts";
import { parseMountOptions } from "../linux/mount-options.ts";
import { sync } from "../linux/power.ts";
import { SIGNAL, sendSignal } from "../linux/signals.ts";
import { hasHiddenMounts, type WritableFileSystem, writableFileSystems, writersOf } from "./writable-mounts.ts";

/** The kernel gives the machine's own PID namespace this fixed number. */
const FIRST_PID_NAMESPACE = "pid:[4026531836]";

/** What has been changed, to be undone if the kernel does not stop. */
interface Changes {
  /** Newest first. */
  fileSystems: readonly WritableFileSystem[];
  /** By `MAJOR:MINOR`. */
  readonly frozen: Set<string>;
  readonly stoppedProcesses: number[];
}

function succeeds(step: () => unknown): boolean {
  return orElse(false, () => {
    step();
    return true;
  });
}

/** A remount also sets the flags of the mount that it goes through, so those that it had are given again. */
function remount({ reachable }: WritableFileSystem, access: "ro" | "rw"): boolean {
  if (!reachable) return false;
  const { target, options, mountOptions } = reachable;
  const set = (words: string): void =>
    mount({ source: "none", target, flags: MS.REMOUNT | parseMountOptions(words.split(",")).flags });
  return succeeds(() => {
    set(`${options},${mountOptions},${access}`);
    if (access === "rw" && mountOptions.startsWith("ro")) set(`bind,${mountOptions}`);
  });
}

function tryToFreeze({ device, reachable }: WritableFileSystem, { frozen }: Changes): boolean {
  if (reachable && succeeds(() => withOpenFile(reachable.target, "r", freeze))) frozen.add(device);
  return frozen.has(device);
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
    for (const each of busy.toReversed()) if (!images.includes(each)) remount(each, "rw");
    succeeds(emergencyRemount);
  }
  // The kernel may lack SysRq, which also passes over btrfs.
  for (const each of writableFileSystems()) tryToFreeze(each, changes);
}

function makeClean(changes: Changes): void {
  // In a container, only the container stops, and the file systems are still the host's.
  if (orElse(FIRST_PID_NAMESPACE, () => readlinkSync("/proc/self/ns/pid")) !== FIRST_PID_NAMESPACE) return;
  changes.fileSystems = writableFileSystems();
  const busy = changes.fileSystems.filter((each) => !remount(each, "ro"));
  if (busy.length > 0 || hasHiddenMounts()) forceClean(busy, changes);
}

/** A disk must be writable again before an image on it is. */
function undo({ fileSystems, frozen, stoppedProcesses }: Changes): void {
  for (const each of fileSystems.toReversed()) {
    const { device, reachable } = each;
    if (reachable && frozen.has(device)) succeeds(() => withOpenFile(reachable.target, "r", thaw));
    remount(each, "rw");
  }
  for (const pid of stoppedProcesses) succeeds(() => sendSignal(pid, SIGNAL.CONT));
}

/** Syncs, leaves the file systems clean, and calls `stop`. If that throws, they are made writable again. */
export function withCleanDisks(stop: () => void): void {
  const changes: Changes = { fileSystems: [], frozen: new Set(), stoppedProcesses: [] };
  sync();
  succeeds(() => makeClean(changes));
  try {
    stop();
  } finally {
    undo(changes);
  }
}
