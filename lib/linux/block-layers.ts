import { readdirSync, realpathSync } from "node:fs";
import { basename, dirname } from "node:path/posix";
import { orElse } from "../../base/or-else.ts";
import { kernelText } from "./kernel-files.ts";

const BLOCK = "/sys/class/block";

/** The names of the devices that are made directly of this one (`holders`), or that it is made of (`slaves`). */
export function neighboursOf(name: string, side: "holders" | "slaves"): string[] {
  return orElse([], () => readdirSync(`${BLOCK}/${name}/${side}`).sort());
}

/** The name of a block device, then those of all that it is made of, down to the disks. */
export function layersOf(name: string): string[] {
  const layers = new Set([name]);
  for (const layer of layers) {
    if (kernelText(`${BLOCK}/${layer}/partition`)) layers.add(basename(dirname(realpathSync(`${BLOCK}/${layer}`))));
    for (const lower of neighboursOf(layer, "slaves")) layers.add(lower);
  }
  return [...layers];
}
