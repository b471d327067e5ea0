/** Finds devices by their names, and what they hold by their paths. */
import { statSync } from "node:fs";
import { abortable } from "../../base/abortable.ts";
import { toPath } from "../../base/bytes.ts";
import { clockMs } from "../../base/clock.ts";
import { Failure } from "../../base/failure.ts";
import { blockDeviceOf } from "./devices.ts";
import type { DeviceGraph, DeviceNode } from "./graph.ts";
import { type Probe, probe } from "./probe.ts";
import { parseDevice } from "./read-device.ts";
import { answersTo, type DeviceSpec, isNamed, parseDeviceSpec } from "./spec.ts";
import { waitForDevice } from "./wait.ts";

const SECTOR = 512;

/** A device that cannot be read has no tags: an empty drive, a bad disk, or one that we have no permission for. */
export function probeOrNames(node: DeviceNode): Promise<Probe> {
  return node.probe().catch(() => node.names);
}

/** The node that a path leads to, through any links. */
export function nodeAt(graph: DeviceGraph, path: string): DeviceNode | undefined {
  const device = blockDeviceOf(statSync(toPath(path), { throwIfNoEntry: false }));
  return device && graph.node(device.name);
}

async function hasName(node: DeviceNode, spec: DeviceSpec): Promise<boolean> {
  return answersTo(spec, spec.tag === "SERIAL" ? node.names : await probeOrNames(node));
}

/** With no array started, half of a mirror is all that there is of the file system on it. */
async function showsName(node: DeviceNode, spec: DeviceSpec): Promise<boolean> {
  const { front } = spec.tag === "SERIAL" ? { front: undefined } : await probeOrNames(node);
  return front !== undefined && isNamed(spec, front);
}

/** The first device that has this name. All are read side by side, so those that hang cost one wait between them. */
export async function findDevice(graph: DeviceGraph, spec: DeviceSpec): Promise<DeviceNode | undefined> {
  if (spec.tag === "NAME") return spec.value.startsWith("/") ? nodeAt(graph, spec.value) : graph.node(spec.value);
  const nodes = graph.list();
  for (const test of [hasName, showsName]) {
    const answers = nodes.map((node) => test(node, spec));
    for (const [index, answer] of answers.entries()) if (await answer) return nodes[index];
  }
  return undefined;
}

/** Waits for the device of this name. Throws `ENOENT` if none appears, and `CONFLICT` if several have the name. */
export async function requireDevice(
  graph: DeviceGraph,
  name: string,
  { waitSeconds, signal }: { readonly waitSeconds: number; readonly signal?: AbortSignal },
): Promise<DeviceNode> {
  const spec = parseDeviceSpec(name);
  const end = clockMs() + waitSeconds * 1000;
  const look = (): Promise<DeviceNode | undefined> => abortable(findDevice(graph, spec), signal);
  const found = await waitForDevice(graph, look, { deadline: () => end, signal });
  if (!found) throw new Failure("ENOENT", `no such disk or partition appeared in ${waitSeconds} s`);
  const others = spec.tag === "NAME" ? [] : graph.list().filter(({ device }) => device.name !== found.device.name);
  const test = spec.tag === "NAME" || (await hasName(found, spec)) ? hasName : showsName;
  const answers = await abortable(Promise.all(others.map((node) => test(node, spec))), signal);
  const twin = others[answers.indexOf(true)];
  if (twin) throw new Failure("CONFLICT", `both ${found.device.path} and ${twin.device.path} have that name`);
  return found;
}

/** What an image file holds, or a device that is read as one. */
export function probeImage(path: string, name: string = path): Promise<Probe> {
  return parseDevice(path, (read) => probe(read, { device: name, sectorSize: SECTOR }));
}
