/** A newc archive, which a kernel unpacks as its initramfs. */
import { initrdOf } from "../initrd.ts";
import { checkArchiveStart } from "../output/recognise.ts";
import type { Packager } from "./packager.ts";

/** The magic number and the thirteen fields of a newc header. */
const NEWC_HEADER = /^07070[12][0-9a-f]{104}/i;
const HEADER_SIZE = 110;

export const packager: Packager = {
  compresses: "whole",
  takes: ["microcode"],
  async write(job) {
    const { compression, microcode, kernelModules } = job.options;
    const needsConfig = kernelModules && (compression || microcode);
    const config = needsConfig ? (await import("../kernel/config.ts")).configOfModules(kernelModules) : undefined;
    const initrd = await initrdOf(job, config);
    const written = await job.writeFile(initrd);
    return { ...written, memory: initrd.memory(written.size), warnings: initrd.warnings };
  },
  recognises: (path) =>
    checkArchiveStart(path, async (reader) => NEWC_HEADER.test((await reader.peek(HEADER_SIZE)).toString("latin1"))),
};
