/** An EFI system partition that holds one program, where firmware looks on any medium. mtools makes it, without root. */
import { truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { alignUp } from "../../base/align.ts";
import type { Content } from "../../initramfs/record.ts";
import { digestOf } from "../digest.ts";
import { findHostProgram } from "../host-programs.ts";
import type { BuildOptions } from "../options/resolve.ts";
import { hostFile, spool } from "../spool.ts";
import { runTool } from "../tool.ts";
import { bootProgramOf } from "./efi-machines.ts";
import { fixedEnvironment } from "./fixed-bytes.ts";

export const MIB = 1 << 20;
export const SECTOR = 512;
export const LABEL = "MKINITRAMFS";
/** The partition's name in the scratch directory. mtools gives `@@` and `:` a meaning, so it gets no user's path. */
export const PARTITION_FILE = "efiboot.img";
const PROGRAM_FILE = "program.efi";
/** The tables take less than this share of a partition. */
const OVERHEAD = 0.02;
/** A smaller partition has too few clusters to be FAT32. */
const SMALLEST = 34 * MIB;
/** The geometry and the media byte. mtools would take a file for a floppy. */
const HARD_DISK = ["-h", "64", "-s", "32", "-m", "0xf8"];

type PartitionMaker = (program: Content, freeBytes: number) => Promise<Content>;

/** Looks for mtools at once, so that a build without them fails before its long work. */
export function partitionMaker(options: BuildOptions, scratch: () => string): PartitionMaker {
  const tool = (name: string): ((...args: string[]) => Promise<string>) => {
    const path = findHostProgram(name, "mtools");
    return (...args) =>
      runTool(path, ["-i", PARTITION_FILE, ...args], { cwd: scratch(), env: fixedEnvironment(options, scratch()) });
  };
  const [mformat, mmd, mcopy] = [tool("mformat"), tool("mmd"), tool("mcopy")];
  return async (program, freeBytes) => {
    const path = join(scratch(), PARTITION_FILE);
    const size = alignUp(Math.max(SMALLEST, (program.size + freeBytes) * (1 + OVERHEAD)), MIB);
    const serial = (await digestOf(await spool(program.read(), join(scratch(), PROGRAM_FILE)))).toString("hex", 0, 4);
    writeFileSync(path, "");
    truncateSync(path, size);
    await mformat("-F", "-T", `${size / SECTOR}`, ...HARD_DISK, "-N", serial, "-v", LABEL, "::");
    await mmd("::EFI", "::EFI/BOOT");
    await mcopy(PROGRAM_FILE, `::${bootProgramOf(options.architecture)}`);
    return hostFile(path);
  };
}
