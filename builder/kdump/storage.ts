/** The drivers and tools that lead to a target, and a name for it that holds after the crash. */
import { expectedCause, Failure } from "../../base/failure.ts";
import type { KdumpConfig } from "../../lib/kdump/config.ts";
import { type CapturePlan, deviceOf, type MountTarget, type Place, type RawTarget } from "../../lib/kdump/settings.ts";
import { rawTargetProblemOnHost } from "../../lib/storage/raw-target.ts";
import { isContentName, logicalVolumeOf, parseDeviceSpec } from "../../lib/storage/spec.ts";
import { type HostDevice, hostDevice, namesIn, pathOf, placeOf } from "./host-storage.ts";
import { findTool, type Needs } from "./needs.ts";

/** For a machine that is not this one. All of a kernel's disk drivers would not fit in the reserved memory. */
const COMMON_DISKS = `aacraid ahci ata_piix hpsa hv_storvsc megaraid_sas mpt3sas mptsas mptspi nvme smartpqi usb_storage
  virtio_blk virtio_scsi vmd vmw_pvscsi xen_blkfront xhci_pci ehci_pci sd_mod virtio_pci`;
const COMMON_VOLUMES = ["dm_snapshot", "dm_thin_pool"];

function addModules(needs: Needs, names: readonly string[]): void {
  for (const name of names) needs.modules.add(name);
}

function addLvm(needs: Needs, where: string): void {
  needs.tool("lvm", where);
  const inUse = namesIn("/sys/module").filter((name) => /^(dm_|raid\d)/.test(name));
  addModules(needs, ["dm_mod", ...inUse, ...(needs.isForThisMachine ? [] : COMMON_VOLUMES)]);
}

/** Nothing says whether a tag is on LVM, and a lost dump costs more than the room for it. */
function addUnknownDevice(source: string, needs: Needs, where: string): void {
  const consequence = "the image gets the common disk drivers, and extra_modules can name others";
  needs.doubt(`${where}: this machine has no device ${source}`, consequence);
  const spec = parseDeviceSpec(source);
  if (spec.tag === "NAME" && source.startsWith("/dev/disk/"))
    needs.refuse(`${where}: the image has no udev to make ${source}; use UUID=`);
  if (logicalVolumeOf(spec) || (isContentName(spec) && findTool("lvm", needs.sysroot))) addLvm(needs, where);
  addModules(needs, COMMON_DISKS.split(/\s+/));
}

function problemWith({ unsupported, isResettable }: HostDevice, config: KdumpConfig): string | undefined {
  if (unsupported) return `lies on ${unsupported}, which the capture system cannot open`;
  if (isResettable || config.overrideResettable) return undefined;
  return "cannot be reset after a crash; override_resettable 1 allows it";
}

/**
 * Refuses a raw target whose contents a dump would destroy. A build may be for a machine whose /dev/sdb is another disk,
 * so for such a name it only warns. The capture looks again in any case.
 */
function checkRawTarget(source: string, needs: Needs, where: string): void {
  const spec = parseDeviceSpec(source);
  if (isContentName(spec)) {
    const cause = `${source} is found by its signature, and a raw dump would destroy its contents`;
    throw new Failure("BAD_CONFIG", `${where}: ${cause}; name an empty device`);
  }
  const path = pathOf(source);
  if (path === undefined) return;
  let problem: string | undefined;
  try {
    problem = rawTargetProblemOnHost(path);
  } catch (error) {
    needs.doubt(`${where}: ${expectedCause(error)}`, "the capture will refuse it unless it is empty");
  }
  if (problem === undefined) return;
  const isLocalName = spec.tag === "PARTLABEL" || /^\/dev\/(?!disk\/)/.test(source);
  const mayBeAnother = needs.purpose === "build" && isLocalName;
  if (!mayBeAnother) throw new Failure("BAD_CONFIG", `${where}: ${problem}`);
  needs.warnings.push(`${where}: the capture would refuse this machine's ${source}: ${problem}`);
}

/** `isFromHere` says that this machine's own mounts gave the target. */
function addTarget<T extends MountTarget | RawTarget>(
  target: T,
  config: KdumpConfig,
  needs: Needs,
  isFromHere = false,
): T {
  const where = config.where(isFromHere ? "path" : "target");
  if (target.kind === "mount") {
    addModules(needs, target.type.startsWith("nfs") ? ["nfs", "nfsv3", "nfsv4"] : [`fs-${target.type}`]);
  }
  const source = deviceOf(target);
  if (source === undefined) return target;
  if (target.kind === "raw") checkRawTarget(source, needs, where);
  const device = hostDevice(source, target.kind === "raw");
  if (!device) {
    addUnknownDevice(source, needs, where);
    return target;
  }
  // That this machine has a /dev/sda too does not make it the one that is meant.
  const isThisDevice = needs.isForThisMachine || isFromHere || source.startsWith("/dev/disk/");
  const problem = problemWith(device, config);
  if (problem && (isThisDevice || /^(PART)?UUID=/.test(source))) needs.refuse(`${where}: ${source} ${problem}`);
  else if (problem) needs.doubt(`${where}: ${source} ${problem}`);
  if (device.isOnLvm) addLvm(needs, where);
  addModules(needs, [...device.drivers, ...(needs.isForThisMachine ? [] : COMMON_DISKS.split(/\s+/))]);
  return isThisDevice && source.startsWith("/") ? { ...target, source: device.stableName ?? source } : target;
}

function addRoot(config: KdumpConfig, needs: Needs): Place | undefined {
  const target = placeOf("/")?.target;
  if (!needs.isForThisMachine) addModules(needs, ["fs-ext4", "fs-xfs", ...COMMON_DISKS.split(/\s+/)]);
  if (target) return { target: addTarget(target, config, needs, true), path: config.plan.path };
  const problem = `${config.where("path")}: this machine's root file system is on no disk, so it can take no dump`;
  needs.doubt(problem, "the capture system will go by root=, or look for the path");
  return undefined;
}

/** The target, found from `path` if the config names none, and the root file system if a dump may go there. */
export function addStorage(config: KdumpConfig, needs: Needs): Pick<CapturePlan, "target" | "path" | "root"> {
  const { target, path, failureAction } = config.plan;
  const fallback = (): Place | undefined => (failureAction === "dump_to_rootfs" ? addRoot(config, needs) : undefined);
  if (target)
    return { target: target.kind === "ssh" ? target : addTarget(target, config, needs), path, root: fallback() };
  if (!path.startsWith("/")) {
    throw new Failure("BAD_CONFIG", `${config.where("path")}: with no target, the path must be absolute`);
  }
  const place = placeOf(path);
  if (!place) needs.doubt(`${config.where("path")}: ${path} is on no disk of this machine; name a target`);
  const isOnRoot = !place || JSON.stringify(place.target) === JSON.stringify(placeOf("/")?.target);
  if (!isOnRoot) return { target: addTarget(place.target, config, needs, true), path: place.path, root: fallback() };
  const root = addRoot(config, needs);
  return { target: undefined, path, root: root && { ...root, path: place?.path ?? path } };
}
