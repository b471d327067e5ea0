/** Processor microcode, which the kernel loads before it unpacks anything. So it is a plain archive that comes first. */
import { join } from "node:path";
import { Failure } from "../base/failure.ts";
import { type ArchiveRecord, bytesContent, directory, file, joinContent } from "../initramfs/record.ts";
import { findFirmware, firmwareContent } from "./modules/firmware.ts";
import { ModuleFolder } from "./modules/folder.ts";
import type { BuildOptions } from "./options/resolve.ts";

const FOLDER = "kernel/x86/microcode";
/** The kernel's name for each maker's file, and the firmware that is joined into it. */
const MAKERS = {
  "GenuineIntel.bin": "intel-ucode/[0-9a-f][0-9a-f]-[0-9a-f][0-9a-f]-[0-9a-f][0-9a-f]{,.initramfs}",
  "AuthenticAMD.bin": "amd-ucode/microcode_amd*.bin",
};
/** The mark by which dracut's tools know such an archive. Its length puts Intel's data at a multiple of 16 bytes. */
const MARK = file("early_cpio", bytesContent("1\n".padStart(8)));

/** The kernel's own firmware comes first. A sysroot stands in for this machine. */
function firmwareRoots({ kernelModules, sysroot }: BuildOptions): string[] {
  const own = kernelModules ? [new ModuleFolder(kernelModules).firmwareRoot] : [];
  return [...new Set([...own, `${sysroot}/lib/firmware`, `${sysroot}/usr/lib/firmware`])];
}

/** An image may boot on any machine, so it gets the microcode of every processor that there is some for. */
export async function microcodeRecords(options: BuildOptions): Promise<ArchiveRecord[]> {
  if (options.architecture !== "x64") throw new Failure("UNSUPPORTED", "--microcode is only for x64");
  const roots = firmwareRoots(options);
  const files = [];
  for (const [name, pattern] of Object.entries(MAKERS)) {
    const found = findFirmware(
      pattern,
      roots.flatMap((root) => [join(root, "updates"), root]),
    );
    const sources = [...found].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, source]) => source);
    const content = joinContent(await Promise.all(sources.map(firmwareContent)));
    if (content.size > 0) files.push(file(`${FOLDER}/${name}`, content));
  }
  if (files.length === 0) {
    const remedy = "on Debian, install intel-microcode and amd64-microcode";
    throw new Failure("NOT_FOUND", `--microcode: no intel-ucode or amd-ucode in ${roots.join(", ")}; ${remedy}`);
  }
  const folders = ["kernel", "kernel/x86", FOLDER].map((name) => directory(name));
  return [MARK, ...folders, ...files].map((record) => ({ ...record, mtime: options.mtime }));
}
