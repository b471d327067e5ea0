/** The image's records as a directory tree. */
import { unpackedSize } from "../archive.ts";
import { writeTree } from "../output/write.ts";
import type { Packager } from "./packager.ts";

export const packager: Packager = {
  isTree: true,
  async write({ image, options }) {
    const { records, isPrivate, warnings } = await image();
    const skipped = await writeTree(options.destination, records, isPrivate);
    const left = `only root can make device nodes, so these are left out: ${skipped.join(" ")}`;
    return { size: unpackedSize(records), warnings: skipped.length > 0 ? [...warnings, left] : warnings };
  },
};
