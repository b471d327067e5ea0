import { isKernelEntry, type MenuEntry } from "./entry.ts";
import type { BootFile } from "./file-source.ts";

function fileKey({ source, path }: BootFile): string {
  return (source.whole ?? source).name + path;
}

/** The same for two entries that boot the same thing. */
export function bootKey(entry: MenuEntry): string {
  if (!isKernelEntry(entry)) return "local";
  const { kernel, initrds, cmdline, modules, deviceTree, protocol } = entry;
  const files = [kernel, ...initrds, ...(deviceTree ? [deviceTree] : [])].map(fileKey);
  const strings = modules.map((module) => [fileKey(module.file), module.cmdline]);
  const profile = entry.unified?.profile ?? 0;
  return JSON.stringify([files, cmdline.split(/\s+/).join(" "), strings, protocol === "multiboot2", profile]);
}
