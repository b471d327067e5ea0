/** Waits for the target's block device, and activates it if it is a logical volume. */
import { existsSync, mkdirSync, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { Failure } from "../../base/failure.ts";
import { resolveInRoot } from "../../base/rooted-path.ts";
import { hasTag, tagsOf } from "../boot/find-device.ts";
import { unmount } from "../linux/mount.ts";
import { loadModuleIfPresent } from "../modules/on-demand.ts";
import { type BlockDevice, listBlockDevices } from "../storage/devices.ts";
import { mountDevice } from "../storage/mount.ts";
import { logicalVolumeOf, SERIAL_TAG, serialTag, withoutUdev } from "./device-names.ts";
import type { Session } from "./session.ts";

const POLL_MS = 250;
const PROBE = "/kdumpprobe";
/** There is no udev, no dmeventd and no thin_check, and little memory. */
const LVM_SETTINGS = [
  "activation{udev_sync=0 udev_rules=0 monitoring=0 reserved_memory=1024}",
  "devices{obtain_device_list_from_udev=0}",
  'global{thin_check_executable="" cache_check_executable=""}',
  "backup{backup=0 archive=0}",
].join(" ");

/** The device that is looked for has not appeared. */
export class NoDevice extends Failure {}

function look(source: string, devices: readonly BlockDevice[]): string | undefined {
  if (source.startsWith("/")) return statSync(source, { throwIfNoEntry: false })?.isBlockDevice() ? source : undefined;
  if (source.startsWith(SERIAL_TAG)) return devices.find(({ name }) => serialTag(name) === source)?.path;
  return devices.find((device) => hasTag(tagsOf(device.path, device), source))?.path;
}

/** Without a `volume`, all are activated. */
async function activateVolumes(
  volume: string | undefined,
  devices: readonly BlockDevice[],
  session: Session,
): Promise<void> {
  if (!devices.some(({ path }) => tagsOf(path).TYPE === "LVM2_member")) return;
  if (!session.has("lvm")) return session.say("there are LVM volumes, but this image has no lvm");
  session.say(`activating ${volume ?? "the LVM volumes"}`);
  await loadModuleIfPresent("dm_mod");
  const command = volume ? ["lvchange", "--ignoreactivationskip", volume] : ["vgchange"];
  await session.run(["lvm", ...command, "--activate", "y", "--sysinit", "--config", LVM_SETTINGS]);
}

function describe(device: BlockDevice): string {
  const tags = Object.entries(tagsOf(device.path, device)).filter(([name, value]) => value && !name.startsWith("PT"));
  return [`\n  ${device.path}`, ...tags.map(([name, value]) => `${name}=${value}`)].join(" ");
}

/** The device's path. */
export async function awaitDevice(name: string, seconds: number, session: Session): Promise<string> {
  const source = withoutUdev(name);
  const deadline = performance.now() + seconds * 1000;
  for (let seen: string | undefined; ; await sleep(POLL_MS, undefined, { signal: session.signal })) {
    const devices = listBlockDevices();
    const found = look(source, devices);
    if (found) return found;
    const names = devices.map(({ path }) => path).join();
    if (names !== seen) {
      if (seen === undefined) session.say(`looking for ${source}, for up to ${seconds} s`);
      const volume = logicalVolumeOf(source);
      if (volume || /^(LABEL|UUID)=/.test(source)) await activateVolumes(volume, devices, session);
      seen = names;
    } else if (performance.now() > deadline) {
      const present = devices.map(describe).join("") || " none; the image may lack the disk's driver";
      throw new NoDevice("NOT_FOUND", `there is no device ${source}. These are here:${present}`);
    }
  }
}

/** The first device whose file system has this directory. The search writes to none. */
export async function deviceHolding(directory: string, session: Session): Promise<string> {
  await activateVolumes(undefined, listBlockDevices(), session);
  mkdirSync(PROBE, { recursive: true });
  for (const { path } of listBlockDevices()) {
    const type = tagsOf(path).TYPE;
    try {
      if (!type) continue;
      await mountDevice({ device: path, target: PROBE, type });
    } catch {
      continue;
    }
    const holds = existsSync(PROBE + resolveInRoot(PROBE, directory));
    unmount(PROBE);
    if (holds) return path;
  }
  throw new NoDevice("NOT_FOUND", `no file system has ${directory}, and there is no root= argument`);
}
