import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { blankImage, tableImage } from "../../../test/support/disks.ts";
import { damaged, holds, resultOrFailure } from "../../../test/support/property.ts";
import { layOut } from "./disk-image.ts";
import { applyPatches, moveGpt, readPrimaryGpt, smallestDiskFor } from "./move-gpt.ts";

const MIB = 1 << 20;
const env = { PATH: "/usr/sbin:/sbin:/usr/bin:/bin" };
const TWO = "start=1MiB,size=1MiB,name=one\nstart=2MiB,size=1MiB,name=two";

function moved(image, size, sectorSize = 512) {
  const disk = Buffer.concat([image], size);
  applyPatches(disk, 0, moveGpt(image, readPrimaryGpt(image, sectorSize), size));
  return disk;
}

function saved(bytes) {
  const path = blankImage(0);
  writeFileSync(path, bytes);
  return path;
}

test.each([
  ["the usual table", "", 9 * MIB],
  ["a short table", "table-length: 8\n", 9 * MIB + 512],
  ["a long table", "table-length: 256\n", 5 * MIB],
])("%s moves as sfdisk moves it, and its old backup goes", (_, header, size) => {
  const path = tableImage("gpt", header + TWO);
  const image = readFileSync(path);
  truncateSync(path, size);
  execFileSync("sfdisk", ["-q", "--relocate", "gpt-bak-std", path], { env, stdio: "pipe" });
  const ours = moved(image, size);
  expect(ours.equals(readFileSync(path).fill(0, 3 * MIB, 4 * MIB))).toBe(true);
  expect(execFileSync("sgdisk", ["-v", saved(ours)], { env, encoding: "utf8" })).toContain("No problems found");
});

test("a table for 4096-byte sectors satisfies fdisk", () => {
  const image = readFileSync(tableImage("gpt", TWO, { sectorSize: 4096 }));
  const list = (bytes) => spawnSync("fdisk", ["-b", "4096", "-x", saved(bytes)], { env, encoding: "utf8" });
  expect(list(Buffer.concat([image], 8 * MIB)).stderr).toContain("not on the end");
  const { stdout, stderr } = list(moved(image, 8 * MIB, 4096));
  expect(stderr).toBe("");
  expect(stdout).toMatch(/Last usable LBA: 2042\nAlternative LBA: 2047\n[\s\S]* 512 +767 .* two/);
});

test("an image for a disk of this very size stays as it is", () => {
  const image = readFileSync(tableImage("gpt", `last-lba: 7000\n${TWO}`));
  expect(moved(image, image.length).equals(image)).toBe(true);
});

test("a hybrid MBR stays, and a protective one stops at 2 TiB", () => {
  const path = tableImage("gpt", TWO);
  const plain = readFileSync(path);
  const sector = Buffer.from(plain.subarray(0, 512));
  applyPatches(sector, 0, moveGpt(plain, readPrimaryGpt(plain, 512), 2 ** 43));
  expect(sector.readUInt32LE(458)).toBe(0xffffffff);
  execFileSync("sgdisk", ["--hybrid=1", path], { env });
  const hybrid = readFileSync(path);
  expect(moved(hybrid, 8 * MIB).subarray(0, 512)).toEqual(hybrid.subarray(0, 512));
});

test("on a disk of any size, the table is valid, has one backup, and leaves the partitions alone", () => {
  const image = readFileSync(tableImage("gpt", "first-lba: 34\nstart=40,size=100", { mebibytes: 1 })).fill(
    7,
    40 * 512,
    140 * 512,
  );
  const gpt = readPrimaryGpt(image, 512);
  const sizes = fc.oneof(
    fc.integer({ min: smallestDiskFor(gpt) / 512, max: 3000 }),
    fc.integer({ min: 2000, max: 2100 }),
  );
  return holds(
    fc.property(sizes, (sectors) => {
      const disk = moved(image, sectors * 512);
      const { header, entries } = readPrimaryGpt(disk, 512);
      expect(header).toMatchObject({ otherSector: sectors - 1, lastUsable: sectors - 34 });
      expect(disk.indexOf("EFI PART", 1024)).toBe(disk.length - 512);
      expect(disk.subarray(-33 * 512, -512).equals(entries)).toBe(true);
      expect(disk.subarray(1024, 140 * 512).equals(image.subarray(1024, 140 * 512))).toBe(true);
    }),
  );
});

test("a damaged table is refused, or its changes lie on the disk", () => {
  const head = readFileSync(tableImage("gpt", TWO)).subarray(0, 32 << 10);
  return holds(
    fc.property(
      damaged(head, [
        [440, 612],
        [1024, 1280],
      ]),
      (bytes) => {
        const layout = resultOrFailure(() => layOut(bytes, undefined, { size: 8 * MIB, sectorSize: 512 }));
        for (const { offset, bytes } of layout?.patches ?? [])
          expect(offset + bytes.length).toBeLessThanOrEqual(8 * MIB);
      },
    ),
  );
});
