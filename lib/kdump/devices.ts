/** Waits for the target's block device, and activates it if it is a logical volume. */
import { clockMs } from "../../base/clock.ts";
import { Failure } from "../../base/failure.ts";
import { statusOf } from "../loaders/file-source.ts";
import { loadModuleIfPresent } from "../modules/on-demand.ts";
import { findDevice, probeOrNames } from "../storage/find.ts";
import { type DeviceGraph, type DeviceNode, withDeviceGraph } from "../storage/graph.ts";
import { isContentName, logicalVolumeOf, parseDeviceSpec, tagsOf } from "../storage/spec.ts";
import { volumeOn } from "../storage/volumes.ts";
import { waitForDevice } from "../storage/wait.ts";
import type { Session } from "./session.ts";

/** There is no udev, no dmeventd and no thin_check, and little memory. */
const LVM_SETTINGS = [
  "activation{udev_sync=0 udev_rules=0 monitoring=0 reserved_memory=1024}",
  "devices{obtain_device_list_from_udev=0}",
  'global{thin_check_executable="" cache_check_executable=""}',
  "backup{backup=0 archive=0}",
].join(" ");

/** The device that is looked for has not appeared. */
export class NoDevice extends Failure {}

/** Without a `volume`, all are activated. */
async function activateVolumes(volume: string | undefined, graph: DeviceGraph, session: Session): Promise<void> {
  if (!(await findDevice(graph, { tag: "TYPE", value: "LVM2_member" }))) return;
  if (!session.has("lvm")) return session.say("there are LVM volumes, but this image has no lvm");
  session.say(`activating ${volume ?? "the LVM volumes"}`);
  await loadModuleIfPresent("dm_mod");
  const command = volume ? ["lvchange", "--ignoreactivationskip", volume] : ["vgchange"];
  await session.run(["lvm", ...command, "--activate", "y", "--sysinit", "--config", LVM_SETTINGS]);
}

async function describe(node: DeviceNode): Promise<string> {
  const tags = tagsOf(await probeOrNames(node)).filter(([name]) => !name.startsWith("PT"));
  const words = [node.device.path, ...tags.map(([name, value]) => `${name}=${value}`), node.patience.failure?.message];
  return `\n  ${words.filter(Boolean).join(" ")}`;
}

/** The device's path. */
export function awaitDevice(name: string, seconds: number, session: Session): Promise<string> {
  const spec = parseDeviceSpec(name);
  const shown = spec.tag === "NAME" ? name : `${spec.tag}=${spec.value}`;
  const volume = logicalVolumeOf(spec);
  const end = clockMs() + seconds * 1000;
  return withDeviceGraph(async (graph) => {
    let seen: string | undefined;
    const look = async (nodes: readonly DeviceNode[]): Promise<DeviceNode | undefined> => {
      const found = await findDevice(graph, spec);
      const names = nodes.map(({ device }) => device.name).join();
      if (found || names === seen) return found;
      if (seen === undefined) session.say(`looking for ${shown}, for up to ${seconds} s`);
      seen = names;
      if (volume || isContentName(spec)) await activateVolumes(volume, graph, session);
      return findDevice(graph, spec);
    };
    const node = await waitForDevice(graph, look, { deadline: () => end, signal: session.signal });
    if (node) return spec.tag === "NAME" && name.startsWith("/") ? name : node.device.path;
    const present = (await Promise.all(graph.list().map(describe))).join("");
    const here = present || " none; the image may lack the disk's driver";
    throw new NoDevice("NOT_FOUND", `there is no device ${shown}. These are here:${here}`);
  });
}

/** The first device whose file system has this directory. The search writes to none. */
export function deviceHolding(directory: string, session: Session): Promise<string> {
  return withDeviceGraph(async (graph) => {
    await activateVolumes(undefined, graph, session);
    for (const node of graph.list()) {
      const found = await probeOrNames(node);
      if (!found.type || found.isUnmountable) continue;
      const volume = volumeOn(graph, node, found);
      const status = await statusOf({ source: volume.source, path: directory }).catch(() => undefined);
      await volume.close();
      if (status) return node.device.path;
    }
    throw new NoDevice("NOT_FOUND", `no file system has ${directory}, and there is no root= argument`);
  });
}
