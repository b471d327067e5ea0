/** The error codes that the manual names. Each row is a code, its page, and a call that fails with it. */
import { join } from "node:path";
import { expect, test } from "vitest";
import { createInitramfs } from "../../builder/index.ts";
import { bootEntry } from "../../lib/boot/index.ts";
import { identifyKernel } from "../../lib/kexec/format.ts";
import { AddressSpace, alignSegments, elfSegments, readMultibootHeader, segmentAt } from "../../lib/kexec/index.ts";
import { layOut, requireWhole } from "../../lib/storage/formats/disk-image.ts";
import { download, run, writeImage } from "../../lib/system/index.ts";
import { scratch } from "../support/files.ts";
import { reportKernel } from "../support/kernels.ts";
import { notShown } from "./manual.ts";

const MULTIBOOT_MAGIC = 0x1badb002;
/** A kernel may demand the features in the low 16 bits, and this one is not defined. */
const UNKNOWN_DEMAND = 0x8000;

function buildWithoutLibraries() {
  const sysroot = scratch();
  return createInitramfs({ nocmd: true, files: ["/bin/dash"], sysroot, output: join(scratch(), "image") });
}

function multibootHeader(flags) {
  return Buffer.from(Int32Array.of(MULTIBOOT_MAGIC, flags, -(MULTIBOOT_MAGIC + flags), 0, 0, 0, 0, 0).buffer);
}

const DISK = { size: 1 << 20, sectorSize: 512 };

function downloadWith(options) {
  const directory = scratch({ file: "" });
  return download(`file://${directory}/file`, `${directory}/copy`, options);
}

const PINS = [
  ["MISSING_LIBRARY", "builder.md", buildWithoutLibraries],
  ["HEADER_NOT_FOUND", "kexec.md", () => readMultibootHeader(Buffer.alloc(8192))],
  ["FLAGS_NOT_SUPPORTED", "kexec.md", () => readMultibootHeader(multibootHeader(UNKNOWN_DEMAND))],
  ["TRUNCATED", "kexec.md", () => elfSegments(reportKernel().subarray(0, 512))],
  ["OVERLAP", "kexec.md", () => alignSegments([segmentAt(0, Buffer.of(1, 2)), segmentAt(1, Buffer.of(3))])],
  ["NO_SPACE", "kexec.md", () => new AddressSpace([]).findSpace("a kernel", 1)],
  // This is the step of `loadKernel` that looks at the file. The rest of it must not run on the host.
  ["WRONG_ARCHITECTURE", "kexec.md", () => identifyKernel(reportKernel(), ["Image"], "arm64")],
  // These are the steps of `writeImage` that look at the image. test/vm/provision.test.ts has EBUSY, and the rest.
  ["ENOSPC", "system-api.md", () => layOut(Buffer.alloc(512), 2 * DISK.size, DISK)],
  ["UNSUPPORTED", "system-api.md", () => layOut(Buffer.from("KDMV"), undefined, DISK)],
  ["TRUNCATED", "system-api.md", () => requireWhole({ partitionsEnd: 1024 }, 512, DISK, false)],
  ["ENOTBLK", "system-api.md", () => writeImage("image", join(scratch({ file: "" }), "file"))],
  ["UNTRUSTED", "system-api.md", () => downloadWith({ sha256: "0".repeat(64) })],
  ["BAD_INPUT", "system-api.md", () => downloadWith({ sha256: "short" })],
  ["FAILED", "system-api.md", () => run(["false"])],
  ["NOT_FOUND", "system-api.md", () => bootEntry(undefined)],
];

test.each(PINS)("%s, in %s", async (code, shownIn, fail) => {
  expect(notShown(shownIn, [code])).toEqual([]);
  await expect(Promise.try(fail)).rejects.toMatchObject({ code });
});
