/** From the file names in a GRUB script to files. */
import { resolve } from "node:path/posix";
import { wildcardMatcher } from "../../text/wildcard.ts";
import { type BootFile, type FileSource, type FileStatus, firstExisting, statusOf } from "../file-source.ts";
import { awaitedSource, missingSource, subvolumeSource } from "../views.ts";
import { layerTest, splitDevice } from "./devices.ts";
import { FILE_STEPS, type MissingRoot, type State } from "./state.ts";

/** No longer path leads to a file. */
const PATH_MAX = 4096;
const DISK_NAME = /^(hd|cd|ahci|ata|usb|scsi|md|lvm|crypto)/;

/** The volumes that a device name may mean; none if it is unknown. */
export async function volumesNamed(device: string, state: State): Promise<FileSource[]> {
  const loop = state.loops.get(device);
  return loop ? [loop] : state.session.devices.candidates(device);
}

/** SUSE's GRUB lets a script choose the subvolume that paths start in. */
export async function chosenSubvolume(source: FileSource, state: State): Promise<FileSource> {
  if (state.get("btrfs_subvol")) return subvolumeSource(source, state.get("btrfs_subvol"));
  if (source.whole || !source.subvolumes || !/^[y1]/i.test(state.get("btrfs_relative_path"))) return source;
  return subvolumeSource(source, (await source.subvolumes()).default);
}

/**
 * The files that a name may mean, likeliest first. An unknown device stands for the config's own volume, which is
 * right for RAID mirrors and for a copy in a directory.
 */
async function candidates(name: string, state: State, orHome: boolean): Promise<[BootFile, ...BootFile[]]> {
  state.spend(FILE_STEPS + Math.min(name.length, PATH_MAX) / 16);
  const { home } = state.session.devices;
  const root = state.get("root");
  const { device = root, path: written } = splitDevice(name);
  const elsewhere = home.locate?.(name.startsWith("/") && root ? `(${root})${name}` : name);
  if (elsewhere) return [elsewhere];
  const path = resolve("/", written.slice(0, PATH_MAX));
  const files: BootFile[] = [];
  for (let end = path.lastIndexOf("/"); end > 0; end = path.lastIndexOf("/", end - 1)) {
    const source = state.mounts.get(path.slice(0, end));
    if (source) files.push({ source, path: path.slice(end) });
  }
  const volumes = await volumesNamed(device, state);
  if (state.session.isNetwork && DISK_NAME.test(device)) {
    state.hasTurnedToDisks = true;
    // The server's file of the same name, which may be an installer, is no substitute.
    if (volumes.length === 0) volumes.push(missingSource(device));
  } else if (volumes.length === 0 || (orHome && !state.loops.get(device))) volumes.push(home);
  for (const source of new Set(volumes)) files.push({ source: await chosenSubvolume(source, state), path });
  return files as [BootFile, ...BootFile[]];
}

async function likeliest(files: readonly [BootFile, ...BootFile[]]): Promise<BootFile> {
  return (files.length > 1 && (await firstExisting(files))) || files[0];
}

/** A file that the script reads or tests. */
export async function locate(name: string, state: State): Promise<BootFile> {
  return likeliest(await candidates(name, state, false));
}

/** An array, a logical volume or an encrypted volume that a config names, and that may yet appear on this machine. */
async function missingLayer(device: string, state: State): Promise<MissingRoot | undefined> {
  const test = state.session.scan.volumes.missed && layerTest(device);
  return test && (await volumesNamed(device, state)).length === 0 ? { name: device, test } : undefined;
}

/** A file that is to be booted. If its volume was searched for and not found, loading will wait for that. */
export async function locateBootFile(name: string, state: State, { mayWait = true } = {}): Promise<BootFile> {
  const files = await candidates(name, state, true);
  const { device = state.get("root") } = splitDevice(name);
  const layer = await missingLayer(device, state);
  const missing = (device === state.get("root") && state.missingRoot) || layer;
  const { path } = files[0];
  // A file of that name on the config's own volume is no substitute for one that is encrypted.
  const isLocked = layer !== undefined && state.encrypted.length > 0;
  if (!mayWait && isLocked) return { source: missingSource(device), path };
  if (!missing || !mayWait) return likeliest(files);
  const present = isLocked ? undefined : await firstExisting(files);
  state.needsEncrypted ||= !present && state.encrypted.length > 0;
  return present ?? { source: awaitedSource(missing.name, missing.test, state.session.scan), path };
}

/** Undefined if there is no such file or device, or it cannot be reached. */
export async function statusOfName(name: string, state: State): Promise<FileStatus | undefined> {
  const { device, path } = splitDevice(name);
  if (path === "" && (await volumesNamed(device ?? "", state)).length === 0) return undefined;
  return statusOf(await locate(name, state)).catch(() => undefined);
}

/** The files or devices that match a pattern such as `/boot/vmlinuz-*` or `(hd*)`. */
export async function expandWildcards(pattern: string, state: State): Promise<string[]> {
  const isPattern = (text: string): boolean => /[*?]/.test(text);
  const { device, path } = splitDevice(pattern);
  let found = [device === undefined ? "" : `(${device})`];
  if (device && isPattern(device)) {
    const names = [...(await state.session.devices.named()).keys()];
    found = names.filter(wildcardMatcher(device)).map((name) => `(${name})`);
  }
  for (const part of path.split("/").filter(Boolean)) {
    const matches = wildcardMatcher(part);
    const deeper = [];
    for (const parent of found) {
      const directory = await locate(`${parent}/`, state);
      const names = (await directory.source.list?.(directory.path).catch(() => undefined)) ?? [];
      state.spend(names.length);
      for (const name of names) if (matches(name)) deeper.push(`${parent}/${name}`);
    }
    found = deeper;
  }
  return found;
}
