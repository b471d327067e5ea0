/** The output formats. Each is one file in this folder, and is loaded only when it is needed. */
import { Failure } from "../../base/failure.ts";
import { FORMATS, type Format, firstGiven, flagOf, type InitramfsOptions, optionsOf } from "../options/table.ts";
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

export async function refuseOptionsOfOtherFormats(wanted: InitramfsOptions, packager: Packager): Promise<void> {
  const { format = FORMATS[0] } = wanted;
  const foreign = optionsOf("packaging").find(
    (key) => !packager.takes?.includes(key) && (wanted[key] ?? false) !== false,
  );
  if (foreign) {
    const takers = [];
    for (const other of FORMATS) if ((await packagerOf(other)).takes?.includes(foreign)) takers.push(other);
    throw new Failure(
      "USAGE",
      `${flagOf(foreign)} does not go with the format ${format}; give --format ${takers.join("|")}`,
    );
  }
  const flag = packager.isExecutableAlone && firstGiven(wanted, optionsOf("contents"));
  if (flag) throw new Failure("USAGE", `${flag} does not go with the format ${format}, which is the executable alone`);
}

/** Whether a file is an earlier output, in any format. */
export async function isOurFormat(path: string): Promise<boolean> {
  for (const format of FORMATS) if (await (await packagerOf(format)).recognises?.(path)) return true;
  return false;
}
