/** `--disk DIR`: an ext4 image that holds a copy of a directory. Making it takes neither root nor a mount. */
import { lstatSync, readdirSync, realpathSync, truncateSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { alignUp } from "../../base/align.ts";
import { Failure, failureOf } from "../../base/failure.ts";
import { findHostProgram } from "../host-programs.ts";
import { runTool } from "../tool.ts";

const MIB = 1 << 20;
const BLOCK_SIZE = 4096;
/** The image is sparse, so room that the guest does not use costs nothing. */
const FREE_BYTES = 1024 * MIB;
const FREE_INODES = 65_536;
/** For the journal and the file system's tables. */
const OVERHEAD = 1.25;

function measure(root: string): { bytes: number; files: number } {
  const directories = [Buffer.from(root)];
  const total = { bytes: 0, files: 0 };
  for (const directory of directories) {
    for (const name of readdirSync(directory, "buffer")) {
      const path = Buffer.concat([directory, Buffer.from("/"), name]);
      const stats = lstatSync(path);
      if (stats.isDirectory()) directories.push(path);
      total.bytes += alignUp(stats.size, BLOCK_SIZE) + BLOCK_SIZE;
      total.files++;
    }
  }
  return total;
}

export async function makeDirectoryDisk(directory: string, image: string): Promise<void> {
  try {
    const mke2fs = findHostProgram("mke2fs", "e2fsprogs", ["/usr/sbin", "/sbin"]);
    const root = realpathSync(directory);
    if (`${realpathSync(dirname(image))}/`.startsWith(root.replace(/\/?$/, "/"))) {
      throw new Failure("CONFLICT", "the disk itself would lie in it; give a --tmpdir outside it");
    }
    const { bytes, files } = measure(root);
    writeFileSync(image, "");
    truncateSync(image, alignUp(Math.ceil((bytes + FREE_BYTES) * OVERHEAD), MIB));
    const layout = ["-t", "ext4", "-b", `${BLOCK_SIZE}`, "-N", `${files + FREE_INODES}`];
    await runTool(mke2fs, ["-q", "-F", ...layout, "-d", root, image]);
  } catch (error) {
    throw failureOf(`cannot make a disk of ${directory}`, error);
  }
}
