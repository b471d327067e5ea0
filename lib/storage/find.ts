/** Finds devices by their names, and what they hold by their paths. */
import { statSync } from "node:fs";
import { toPath } from "../../base/bytes.ts";
import { blockDeviceOf } from "./devices.ts";
import type { DeviceGraph, DeviceNode } from "./graph.ts";
import { type Probe, probe } from "./probe.ts";
import { parseDevice } from "./read-device.ts";
import { answersTo, type DeviceSpec } from "./spec.ts";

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

/** The first device that has this name. All are read side by side, so those that hang cost one wait between them. */
export async function findDevice(graph: DeviceGraph, spec: DeviceSpec): Promise<DeviceNode | undefined> {
  if (spec.tag === "NAME") return spec.value.startsWith("/") ? nodeAt(graph, spec.value) : graph.node(spec.value);
  const nodes = graph.list();
  const answers = nodes.map(async (node) =>
    answersTo(spec, spec.tag === "SERIAL" ? node.names : await probeOrNames(node)),
  );
  for (const [index, answer] of answers.entries()) if (await answer) return nodes[index];
  return undefined;
}

/** What an image file holds, or a device that is read as one. */
export function probeImage(path: string, name: string = path): Promise<Probe> {
  return parseDevice(path, (read) => probe(read, { device: name, sectorSize: SECTOR }));
}
