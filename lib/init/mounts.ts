import { closeSync, mkdirSync, openSync, readdirSync, statSync, symlinkSync } from "node:fs";
import { errorCode, failureOf } from "../../base/failure.ts";
import { orElse } from "../../base/or-else.ts";
import { type MountRequest, MS, mount } from "../linux/mount.ts";

const HARMLESS = MS.NOSUID | MS.NODEV | MS.NOEXEC;

const MOUNTS: readonly MountRequest[] = [
  { type: "devtmpfs", target: "/dev", flags: MS.NOSUID },
  { type: "proc", target: "/proc", flags: HARMLESS },
  { type: "sysfs", target: "/sys", flags: HARMLESS },
  { type: "devpts", target: "/dev/pts", flags: MS.NOSUID | MS.NOEXEC, data: "ptmxmode=666,gid=5,mode=620" },
  { type: "tmpfs", target: "/dev/shm", flags: MS.NOSUID | MS.NODEV },
  { type: "tmpfs", target: "/tmp" },
  { type: "tmpfs", target: "/run", flags: MS.NOSUID | MS.NODEV, data: "mode=755" },
].map((request) => ({ ...request, source: request.type }));

/** Not every kernel has these, and nothing of ours needs them. */
const OPTIONAL_MOUNTS = { cgroup2: "/sys/fs/cgroup", debugfs: "/sys/kernel/debug" };

/** What udev would make. */
const LINKS = { fd: "fd", stdin: "fd/0", stdout: "fd/1", stderr: "fd/2" };

/** The nodes that every image has under /dev are not worth a copy: devtmpfs has its own. */
function hasFilesOfImage({ type, target }: MountRequest): boolean {
  if (!type?.endsWith("tmpfs") || statSync(target).dev !== statSync("/").dev) return false;
  return readdirSync(target, { withFileTypes: true }).some((entry) => type === "tmpfs" || !entry.isCharacterDevice());
}

/** Mounts the kernel's file systems. What fails is reported, and the rest is still done. */
export async function mountKernelFileSystems(report: (error: unknown) => void): Promise<void> {
  // A descriptor still leads to a directory once a mount has covered it.
  const covered = new Map<string, number>();
  for (const request of MOUNTS) {
    try {
      mkdirSync(request.target, { recursive: true });
      if (hasFilesOfImage(request)) covered.set(request.target, openSync(request.target, "r"));
      mount(request);
    } catch (error) {
      if (errorCode(error) !== "EBUSY") report(failureOf(`cannot mount ${request.type} on ${request.target}`, error));
    }
  }
  for (const [target, fd] of covered) {
    try {
      (await import("./covered-files.ts")).copyCoveredFiles(`/proc/self/fd/${fd}`, target);
    } catch (error) {
      report(failureOf(`cannot keep the image's files under ${target}`, error));
    } finally {
      closeSync(fd);
    }
  }
  for (const [name, target] of Object.entries(LINKS)) {
    try {
      symlinkSync(`/proc/self/${target}`, `/dev/${name}`);
    } catch (error) {
      if (errorCode(error) !== "EEXIST") report(failureOf(`cannot make /dev/${name}`, error));
    }
  }
}

export function mountOptionalFileSystems(): void {
  for (const [type, target] of Object.entries(OPTIONAL_MOUNTS)) {
    orElse(undefined, () => mount({ source: type, type, target, flags: HARMLESS }));
  }
}
