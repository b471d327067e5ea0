/** What mount(8) does around the system call: finds the device and its type, and sets up a loop device for a file. */
import { readFileSync, statSync } from "node:fs";
import { toPath } from "../../base/bytes.ts";
import { errorCode, Failure } from "../../base/failure.ts";
import { withFileReader } from "../../base/random-access.ts";
import { findDevice } from "../boot/find-device.ts";
import { type MountRequest, MS, mount } from "../linux/mount.ts";
import { parseMountOptions } from "../linux/mount-options.ts";
import type { MountEntry } from "../linux/mount-table.ts";
import { loadFileSystem } from "../modules/on-demand.ts";
import { parseSize } from "../text/size.ts";
import { attachLoop } from "./attach-loop.ts";
import { identifyFileSystem } from "./formats/superblock.ts";

type Warn = (message: string) => Promise<void>;

const TAG = /^(PART)?(LABEL|UUID)=/;

/** The types that the kernel knows, and whether each lives on a device. */
function kernelTypes(): Map<string, boolean> {
  try {
    const rows = readFileSync("/proc/filesystems", "latin1").matchAll(/^(nodev)?\t(.+)$/gm);
    return new Map([...rows].map(([, nodev, type = ""]) => [type, !nodev]));
  } catch {
    return new Map(); // It is /proc that is being mounted.
  }
}

/** A device's path for `LABEL=` and its like; any other source as it is. */
function deviceOf(source: string): string {
  const device = TAG.test(source) ? findDevice(source) : source;
  if (device === undefined) throw new Failure("ENOENT", `no device has ${source}`);
  return device;
}

function candidateTypes(source: string, type: string): string[] {
  if (type !== "auto") return type.split(",");
  const found = withFileReader(source, identifyFileSystem);
  if (found?.isUnmountable) throw new Failure("EINVAL", `it holds ${found.type}, not a file system`);
  return found
    ? [found.type, ...(found.type === "ntfs" ? ["ntfs3"] : [])]
    : [...kernelTypes()].filter(([, onDevice]) => onDevice).map(([name]) => name);
}

async function mountAs(request: MountRequest & { type: string; flags: number }, warn: Warn): Promise<void> {
  const perform = /^nfs4?$/.test(request.type) ? (await import("../system/nfs.ts")).mountNfs : mount;
  try {
    await perform(request);
  } catch (error) {
    const code = errorCode(error);
    if (code === "ENODEV")
      throw new Failure(code, `the kernel has no ${request.type} driver, nor the image its module`);
    if ((code !== "EACCES" && code !== "EROFS") || request.flags & MS.RDONLY) throw error;
    await perform({ ...request, flags: request.flags | MS.RDONLY });
    await warn(`${request.source} is write-protected, and was mounted read-only`);
  }
}

async function mountAsAny(
  types: readonly string[],
  request: MountRequest & { flags: number },
  warn: Warn,
): Promise<void> {
  for (const type of types) {
    try {
      await loadFileSystem(type);
      return await mountAs({ ...request, type, flags: request.flags | (types.length > 1 ? MS.SILENT : 0) }, warn);
    } catch (error) {
      if (errorCode(error) !== "EINVAL" && (errorCode(error) !== "ENODEV" || types.length === 1)) throw error;
    }
  }
  throw new Failure("EINVAL", "wrong type of file system, bad option or damaged superblock; see dmesg");
}

/** `resolve` makes a path of a source that is one. `type` may be `auto` or a list. */
export async function mountEntry(entry: MountEntry, resolve: (path: string) => string, warn: Warn): Promise<void> {
  const words = entry.options.split(",");
  const { flags, propagation, data } = parseMountOptions(words);
  const { target, type } = entry;
  const value = (name: string): string | undefined =>
    words.findLast((word) => word.startsWith(`${name}=`))?.slice(name.length + 1);
  if (flags & (MS.REMOUNT | MS.BIND | MS.MOVE)) {
    mount({ source: resolve(entry.source), target, flags, data });
    // A new bind mount ignores its other flags.
    const others = flags & ~(MS.BIND | MS.REC);
    if (flags & MS.BIND && others) mount({ source: "none", target, flags: others | MS.BIND | MS.REMOUNT });
  } else if (!propagation || entry.source !== "none" || type !== "auto") {
    if (!/^auto$|,/.test(type)) await loadFileSystem(type);
    const onDevice = kernelTypes().get(type) ?? /^auto$|,/.test(type);
    const source = onDevice ? resolve(deviceOf(entry.source)) : entry.source;
    const mountFrom = (device: string): Promise<void> =>
      mountAsAny(candidateTypes(device, type), { source: device, target, flags, data }, warn);
    if (onDevice && (statSync(toPath(source)).isFile() || value("offset"))) {
      const [offset, sizeLimit] = [parseSize(value("offset") ?? "0", "offset"), parseSize(value("sizelimit") ?? "0")];
      const loop = { file: source, device: value("loop"), offset, sizeLimit, autoClear: true };
      await attachLoop({ ...loop, readOnly: (flags & MS.RDONLY) !== 0 }, mountFrom);
    } else await mountFrom(source);
  }
  if (propagation) mount({ source: "none", target, flags: propagation });
}
