/** The output formats. Each is one file in this folder, and is loaded only when it is needed. */
import { FORMATS, type Format } from "../options/table.ts";
import { choice } from "../selection/groups.ts";
import type { Packager } from "./packager.ts";

const PACKAGERS: Readonly<Record<Format, () => Promise<{ packager: Packager }>>> = {
  cpio: () => import("./cpio.ts"),
  tar: () => import("./tar.ts"),
  dir: () => import("./dir.ts"),
  bb: () => import("./bb.ts"),
  uki: () => import("./uki.ts"),
  disk: () => import("./disk.ts"),
  iso: () => import("./iso.ts"),
};

export async function packagerOf(format: Format = FORMATS[0]): Promise<Packager> {
  return (await PACKAGERS[choice("format", format, FORMATS)]()).packager;
}

/** Whether a file is an earlier output, in any format. */
export async function isOurFormat(path: string): Promise<boolean> {
  for (const format of FORMATS) if (await (await packagerOf(format)).recognises?.(path)) return true;
  return false;
}
