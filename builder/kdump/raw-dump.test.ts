import { readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { ELF64 } from "../../base/elf.ts";
import { DEFAULT_COLLECTOR } from "../../lib/kdump/settings.ts";
import { blankImage } from "../../test/support/disks.ts";
import { scratch } from "../../test/support/files.ts";
import { rawDiskHolding } from "../../test/support/kdump-host.ts";
import { restoreRawDump } from "./raw-dump.ts";

const CORE = Buffer.concat([
  ELF64.header.pack({ ident: Buffer.from("\x7fELF\x02\x01"), type: 4, phoff: 64, phentsize: 56, phnum: 1 }),
  ELF64.programHeader.pack({ type: 1, offset: 120, filesz: 5000 }),
  Buffer.alloc(5000, "memory"),
]);

function diskWith(bytes) {
  const disk = blankImage(1);
  writeFileSync(disk, bytes, { flag: "r+" });
  return disk;
}

function cut(disk, size) {
  truncateSync(disk, size);
  return disk;
}

test.each([
  ["makedumpfile", () => rawDiskHolding("a dump"), Buffer.from("a dump")],
  ["cat", () => diskWith(CORE), CORE],
])("moves what %s wrote into a private file, once", async (program, make, content) => {
  const [disk, plan] = [make(), { path: scratch(), collector: [program] }];
  const file = await restoreRawDump(disk, plan);
  expect([readFileSync(file), statSync(file).mode & 0o777]).toEqual([content, 0o600]);
  expect(await restoreRawDump(disk, plan)).toBeUndefined();
});

test.each([
  ["a flattened dump that is cut", () => cut(rawDiskHolding("a dump"), 4115), {}, "cut short"],
  ["a flattened dump that was never finished", () => diskWith("makedumpfile"), {}, "cut short"],
  ["a core that is cut", () => cut(diskWith(CORE), 4096), {}, "cut short"],
  ["a dump with nowhere to go", () => rawDiskHolding("a dump"), { path: "/dev/null/crash" }, "Not a directory"],
  ["another collector's dump", () => diskWith("\x1f\x8b"), { collector: ["gzip", "-c"] }, "that gzip writes"],
])("fails for %s, and leaves it on the device", async (_, make, changes, cause) => {
  const [disk, path] = [make(), scratch()];
  const before = readFileSync(disk);
  await expect(restoreRawDump(disk, { path, collector: DEFAULT_COLLECTOR, ...changes })).rejects.toThrow(cause);
  expect([readFileSync(disk).equals(before), readdirSync(path)]).toEqual([true, []]);
});
