/** What mount(8) does around the system call: finds the device and its type, and sets up a loop device for a file. */
import { statSync } from "node:fs";
import { toPath } from "../../base/bytes.ts";
import { Failure, hasCode } from "../../base/failure.ts";
import { type MountRequest, MS, mount } from "../linux/mount.ts";
import { parseMountOptions } from "../linux/mount-options.ts";
import type { MountEntry } from "../linux/mount-table.ts";
import { loadFileSystem } from "../modules/on-demand.ts";
import { parseSize } from "../text/size.ts";
import { attachLoop } from "./attach-loop.ts";
import { findDevice, probeImage } from "./find.ts";
import { withDeviceGraph } from "./graph.ts";
import { kernelFileSystems, loadDriversFor, mountWithAny } from "./mount.ts";
import { parseDeviceSpec } from "./spec.ts";

type Warn = (message: string) => Promise<void>;

/** A device's path for `LABEL=` and its like; any other source as it is. */
async function deviceOf(source: string): Promise<string> {
  const spec = parseDeviceSpec(source);
  if (spec.tag === "NAME") return source;
  const node = await withDeviceGraph((graph) => findDevice(graph, spec));
  if (!node) throw new Failure("ENOENT", `no device has ${source}`);
  return node.device.path;
}

async function driversFor(source: string, type: string): Promise<readonly string[]> {
  if (type === "auto") {
    const found = await probeImage(source);
    if (found.isUnmountable) throw new Failure("EINVAL", `it holds ${found.type}, not a file system`);
    return loadDriversFor(found.type);
  }
  for (const each of type.split(",")) await loadFileSystem(each);
  return type.split(",");
}

async function mountSource(request: MountRequest & { type: string; flags: number }, warn: Warn): Promise<void> {
  const { source, type, flags } = request;
  const drivers = await driversFor(source, type);
  const perform = async (flags: number): Promise<void> =>
    /^nfs4?$/.test(type)
      ? (await import("./nfs.ts")).mountNfs({ ...request, flags })
      : mountWithAny(drivers, () => ({ ...request, flags }));
  try {
    await perform(flags);
  } catch (error) {
    if (!hasCode(error, ["EACCES", "EROFS"]) || flags & MS.RDONLY) throw error;
    await perform(flags | MS.RDONLY);
    await warn(`${source} is write-protected, and was mounted read-only`);
  }
}

/** Loads the driver, as only that knows. */
async function livesOnDevice(type: string): Promise<boolean> {
  if (/^auto$|,/.test(type)) return true;
  await loadFileSystem(type);
  return kernelFileSystems().get(type) ?? false;
}

/** False where the source is a directory or a mere word, as for a bind mount, a remount or tmpfs. */
export async function mountsDevice({ source, type, options }: Omit<MountEntry, "target">): Promise<boolean> {
  const { flags } = parseMountOptions(options.split(","));
  return source !== "none" && !(flags & (MS.REMOUNT | MS.BIND | MS.MOVE)) && livesOnDevice(type);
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
    const onDevice = await livesOnDevice(type);
    const source = onDevice ? resolve(await deviceOf(entry.source)) : entry.source;
    const mountFrom = (device: string): Promise<void> =>
      mountSource({ source: device, target, type, flags, data }, warn);
    if (onDevice && (statSync(toPath(source)).isFile() || value("offset"))) {
      const [offset, sizeLimit] = [parseSize(value("offset") ?? "0", "offset"), parseSize(value("sizelimit") ?? "0")];
      const loop = { file: source, device: value("loop"), offset, sizeLimit, autoClear: true };
      await attachLoop({ ...loop, readOnly: (flags & MS.RDONLY) !== 0 }, mountFrom);
    } else await mountFrom(source);
  }
  if (propagation) mount({ source: "none", target, flags: propagation });
}
