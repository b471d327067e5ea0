/** kexec-loader's names for devices: `sda1`, `/dev/sda1`, `LABEL=x` and `UUID=x`, each perhaps after `TYPE:`. */
import { type DeviceNames, isNamed, parseDeviceSpec } from "../../storage/spec.ts";
import type { Scan } from "../entry.ts";
import type { FileSource } from "../file-source.ts";
import { awaitedSource } from "../views.ts";

function splitType(spec: string): { type?: string; name: string } {
  const [, type, name = spec] = /^(\w+):(.*)$/s.exec(spec) ?? [];
  return { type: type === "auto" ? undefined : type, name };
}

/** Tags and their values match in any letter case. */
export function isDevice(spec: string, volume: DeviceNames | undefined): boolean {
  return volume !== undefined && isNamed(parseDeviceSpec(splitType(spec).name, { ignoresCase: true }), volume);
}

/** The volume of this name, if it is there now. A directory has no name, and so answers to any. */
export async function presentDevice(spec: string, { volumes }: Scan): Promise<FileSource | undefined> {
  const { type, name } = splitType(spec);
  if (name === "rootfs") return volumes.initramfs;
  const all = await volumes.all();
  const isIt = ({ volume }: FileSource): boolean => isDevice(name, volume);
  const source = all.find(isIt) ?? (await volumes.stacked?.())?.find(isIt) ?? all.find(({ volume }) => !volume);
  if (source && type) volumes.forceType?.(source, type);
  return source;
}

/** The volume of this name. If it is not there, reading from it will wait for it. */
export async function device(spec: string, scan: Scan): Promise<FileSource> {
  return (await presentDevice(spec, scan)) ?? awaitedSource(spec, ({ volume }) => isDevice(spec, volume), scan);
}
