/** Tells whether someone is writing to a disk. */
import { constants, readdirSync, readlinkSync } from "node:fs";
import { orElse } from "../../base/or-else.ts";
import { kernelText } from "../linux/kernel-files.ts";
import { attachedLoops } from "../linux/loop.ts";
import { deviceAttribute, listBlockDevices } from "./devices.ts";
import { writableFileSystems } from "./writable-mounts.ts";

/** Says, in words, which process has one of these paths open for writing. Undefined if none has. */
export function deviceOpenForWriting(disks: ReadonlySet<string>, { exceptInit = false } = {}): string | undefined {
  for (const pid of readdirSync("/proc").filter((name) => Number(name) > (exceptInit ? 1 : 0))) {
    for (const fd of orElse([], () => readdirSync(`/proc/${pid}/fd`))) {
      const path = orElse("", () => readlinkSync(`/proc/${pid}/fd/${fd}`));
      if (!disks.has(path)) continue;
      const flags = Number.parseInt(/^flags:\s*(\d+)/m.exec(kernelText(`/proc/${pid}/fdinfo/${fd}`))?.[1] ?? "0", 8);
      if (flags & (constants.O_WRONLY | constants.O_RDWR)) return `process ${pid} has ${path} open for writing`;
    }
  }
  return undefined;
}

/** Says, in words, of one disk that it is open for writing. Undefined if none is. */
export function diskBeingWritten(): string | undefined {
  const mount = writableFileSystems()[0]?.mounts[0];
  if (mount) return `${mount.source} is mounted for writing on ${mount.target}`;
  const disks = new Set(listBlockDevices().map(({ path }) => path));
  const isWritable = (device: string): boolean => deviceAttribute(device.replace("/dev/", ""), "ro") === "0";
  const loop = attachedLoops().find(({ device, file }) => disks.has(file) && isWritable(device));
  return loop ? `${loop.device} has ${loop.file} open for writing` : deviceOpenForWriting(disks, { exceptInit: true });
}
