/** Probing for the builder, whose Node cannot make the system calls that the device graph needs. It may block. */
import { orElse } from "../../base/or-else.ts";
import { withFileReader } from "../../base/random-access.ts";
import { type BlockDevice, blockDevice, listBlockDevices, sectorSizeOf } from "./devices.ts";
import { type Probe, probe } from "./probe.ts";
import { type DeviceSpec, isNamed } from "./spec.ts";

/** A device that cannot be read has no tags. */
export function probeOnHost(device: BlockDevice): Probe {
  const { name, path, partition } = device;
  const disk = partition ? blockDevice(device.disk) : undefined;
  const place = {
    device: name,
    partition,
    sectorSize: sectorSizeOf(device),
    table: disk && probeOnHost(disk).partitions,
  };
  return orElse({ device: name }, () => withFileReader(path, (read) => probe(read, place)));
}

export function findOnHost(spec: DeviceSpec): BlockDevice | undefined {
  return listBlockDevices().find((device) => isNamed(spec, probeOnHost(device)));
}
