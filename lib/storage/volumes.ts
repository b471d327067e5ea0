/** Makes volumes of devices and of image files. */
import { Failure } from "../../base/failure.ts";
import { type BootFile, describeFile, type VolumeInfo } from "../loaders/file-source.ts";
import { sectorSizeOf } from "./devices.ts";
import { probeImage } from "./find.ts";
import type { DeviceGraph, DeviceNode } from "./graph.ts";
import type { Patience } from "./patience.ts";
import type { Probe } from "./probe.ts";
import { readRangeOf } from "./read-device.ts";
import { Volume, type VolumeRequest } from "./volume.ts";

const IMAGE_SECTOR = 512;

function rawReader(path: string, patience: Patience): VolumeInfo["readRaw"] {
  return (offset, length) => patience.wait(() => readRangeOf(path, offset, length));
}

type VolumeOptions = Pick<VolumeRequest, "throughLoop" | "replay"> &
  Partial<Pick<VolumeInfo, "disk" | "table" | "layer">>;

export function volumeOn(
  graph: DeviceGraph,
  { device, patience }: DeviceNode,
  found: Probe,
  { throughLoop, replay, ...place }: VolumeOptions = {},
): Volume {
  const { path, disk } = device;
  const info = { ...found, disk, ...place, sectorSize: sectorSizeOf(device), readRaw: rawReader(path, patience) };
  return new Volume({ path, info, patience, graph, throughLoop, replay });
}

/** `patience` is that of the disk which holds the file. */
export async function volumeInImage(graph: DeviceGraph, file: BootFile, patience: Patience): Promise<Volume> {
  const name = `(${describeFile(file)})`;
  const path = await file.source.localPath?.(file.path);
  if (!path) throw new Failure("ENOTSUP", "the image is not on a disk");
  const found = await patience.wait(() => probeImage(path, name));
  const info = { ...found, disk: name, sectorSize: IMAGE_SECTOR, readRaw: rawReader(path, patience) };
  return new Volume({ path, info, patience, graph, throughLoop: true });
}
