import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bufferReader, withFileReader } from "../../../base/random-access.ts";
import { blankImage, fileSystemImage } from "../../../test/support/disks.ts";
import { scratch } from "../../../test/support/files.ts";
import { layOut, requireWhole } from "./disk-image.ts";
import { versionOf } from "./versions.ts";

const DISK = { size: 2 ** 30, sectorSize: 4096 };
const FILES = { file: randomBytes(8192) };
const tool = (program, ...args) => execFileSync(program, args, { encoding: "utf8", stdio: "pipe" });

function made(make, image = join(scratch(), "image")) {
  make(image);
  return image;
}

const IMAGES = [
  ...["ext2", "ext4", "xfs", "btrfs", "vfat", "iso9660"].map((type) => [type, () => fileSystemImage(type, FILES)]),
  ["vfat", () => fileSystemImage("vfat", FILES, { mebibytes: 2 })],
  ["vfat", () => made((image) => tool("mkfs.vfat", "-F32", image), blankImage(40))],
  ["iso9660", () => made((image) => tool("xorriso", "-as", "mkisofs", "-J", "-o", image, scratch(FILES)))],
  ["squashfs", () => made((image) => tool("mksquashfs", scratch(FILES), image, "-nopad"))],
  ["erofs", () => made((image) => tool("mkfs.erofs", image, scratch(FILES)))],
];

test.each(IMAGES)("%s has blkid's version, and is whole only at its full size", (type, make) => {
  const image = make();
  const [{ size }, head] = [statSync(image), withFileReader(image, (read) => read(0, 4 << 20))];
  expect(versionOf(type, bufferReader(head)) ?? "").toBe(tool("blkid", "-p", "-ovalue", "-sVERSION", image).trim());
  const layout = layOut(head, undefined, DISK);
  expect(layout.end).toBe(size);
  expect(() => requireWhole(layout, size - 1, DISK, false)).toThrow("if it was made so, give its hash");
  expect(() => requireWhole(layout, size - 1, DISK, true)).not.toThrow();
});

test("a file system that is larger than the disk is refused at once", () => {
  const head = withFileReader(fileSystemImage("ext4", FILES), (read) => read(0, 4 << 20));
  expect(() => layOut(head, undefined, { ...DISK, size: 32 << 20 })).toThrow("larger than the disk");
});
