import type { ReadAt } from "../../../../base/random-access.ts";
import { isLuks1, readLuks1 } from "./luks1.ts";
import { readLuks2 } from "./luks2.ts";
import type { LuksVolume } from "./volume.ts";

/** Reads the header of either version, from a device of `size` bytes. Throws the reason if it cannot be used. */
export function readLuks(read: ReadAt, size: number): LuksVolume {
  return isLuks1(read) ? readLuks1(read, size) : readLuks2(read, size);
}
