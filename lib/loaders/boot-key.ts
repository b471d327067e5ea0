import { isKernelEntry, type MenuEntry } from "./entry.ts";
import type { BootFile } from "./file-source.ts";

function placeKey({ source, path }: BootFile): string {
  const id = source.volume?.layer?.id;
  return (id === undefined ? (source.whole ?? source).name : `${id}:`) + path;
}

function copyKey(file: BootFile): string {
  const { uuid, type } = file.source.volume ?? {};
  return uuid ? `${type} ${uuid}:${file.path}` : placeKey(file);
}

function keyBy(fileKey: (file: BootFile) => string, entry: MenuEntry): string {
  if (!isKernelEntry(entry)) return "local";
  const { kernel, initrds, cmdline, modules, deviceTree, protocol } = entry;
  const files = [kernel, ...initrds, ...(deviceTree ? [deviceTree] : [])].map(fileKey);
  const strings = modules.map((module) => [fileKey(module.file), module.cmdline]);
  const profile = entry.unified?.profile ?? 0;
  return JSON.stringify([files, cmdline.split(/\s+/).join(" "), strings, protocol === "multiboot2", profile]);
}

/** The same for two entries that boot the same thing. */
export function bootKey(entry: MenuEntry): string {
  return keyBy(placeKey, entry);
}

/** As `bootKey`, but also the same for the entries of a cloned disk, or of one disk that is seen by two paths. */
export function twinKey(entry: MenuEntry): string {
  return keyBy(copyKey, entry);
}
