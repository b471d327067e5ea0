import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { statSync, writeSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { withOpenFile } from "../../../base/open-file.ts";
import { bufferReader, withFileReader } from "../../../base/random-access.ts";
import { blankImage, fileSystemImage, partitionedDisk } from "../../../test/support/disks.ts";
import { rawDiskHolding } from "../../../test/support/kdump-host.ts";
import { holds } from "../../../test/support/property.ts";
import { describeSignature } from "./signatures.ts";

const SIZE = 64 << 20;
const MD = "\xfc\x4e\x2b\xa9";
const ours = (image) => withFileReader(image, (read) => describeSignature(read, statSync(image).size));
const theirs = (image) => `${execFileSync("/sbin/wipefs", ["--no-act", "--noheadings", "--output", "TYPE", image])}`;

function patched(image, ...patches) {
  withOpenFile(image, "r+", (fd) => {
    for (const [offset, text] of patches) writeSync(fd, text, offset, "latin1");
  });
  return image;
}

function made(program, args, input) {
  const image = blankImage(8);
  execFileSync(`/sbin/${program}`, [...args, image], { stdio: "pipe", input });
  return image;
}

function withMarks(...patches) {
  return () => patched(blankImage(SIZE >> 20), ...patches);
}

const zfsRoots = (label) => [0, 1, 2, 3].map((i) => [label + (128 + i) * 1024, "\x0c\xb1\xba\0\0\0\0\0"]);

test.each([
  ["ext4", () => fileSystemImage("ext4", {}, { mebibytes: 4 })],
  ["vfat", () => fileSystemImage("vfat", {}, { mebibytes: 4 })],
  ["swap", () => made("mkswap", ["--pagesize", "8192"])],
  ["swsuspend", () => patched(made("mkswap", []), [4086, "S1SUSPEND\0"])],
  ["minix", () => made("mkfs.minix", [])],
  ["minix", () => made("mkfs.minix", ["-3"])],
  ["bfs", () => made("mkfs.bfs", [])],
  ["gpt", () => partitionedDisk("gpt", [blankImage(1)])],
  ["dos", () => made("sfdisk", [], "label: dos\n")],
  ["sun", () => made("sfdisk", [], "label: sun\n,,\n")],
  ["linux_raid_member", withMarks([SIZE - 0x10000, `${MD}\0\0\0\0\x5a\0\0\0`])],
  ["zfs_member", withMarks(...zfsRoots(0))],
  ["zfs_member", withMarks(...zfsRoots(SIZE - (256 << 10)))],
  ["crypto_LUKS", withMarks([0x4000, "SKUL\xba\xbe\0\x02"])],
  ["bcache", withMarks([0x1008, "\x08"], [0x1018, "\xc6\x85\x73\xf6\x4e\x1a\x45\xca\x82\x65\xf5\x7f\x48\xba\x6d\x81"])],
  ["ceph_bluestore", withMarks([0, "bluestore block device\n"])],
  ["drbd", withMarks([SIZE - 4096 + 60, "\x83\x74\x02\x6d"])],
  ["DM_integrity", withMarks([0, "integrt\0\x01"])],
  ["ocfs2", withMarks([0x2000, "OCFSV2"])],
  ["oracleasm", withMarks([0x20, "ORCLDISK"])],
  ["vdo", withMarks([0, "dmvdo001"])],
  ["VMFS_volume_member", withMarks([1 << 20, "\x0d\xd0\x01\xc0"])],
  ["ufs", withMarks([(64 << 10) + 1372, "\x19\x01\x54\x19"])],
  ["sysv", withMarks([0x3f8, "\x20\x7e\x18\xfd"])],
  ["adaptec_raid_member", withMarks([SIZE - 512, "\x37\xfc\x4d\x1e"], [SIZE - 256, "DPTM"])],
  ["hpt45x_raid_member", withMarks([SIZE - 11 * 512, "\xf3\x16\x78\x5a"])],
  ["promise_fasttrack_raid_member", withMarks([SIZE - 63 * 512, "Promise Technology, Inc."])],
])("sees %s, as wipefs does", (type, make) => {
  const image = make();
  expect(theirs(image)).toContain(type);
  expect(ours(image)).toContain(type);
});

test("sees a GPT of which only the backup is left", () => {
  const image = patched(partitionedDisk("gpt", [blankImage(1)]), [0, "\0".repeat(1 << 20)]);
  expect(ours(image)).toBe("a partition table (gpt)");
});

test("sees nothing on a blank device, in random data, in a dump, or after wipefs --all", () => {
  const noise = createHash("shake256", { outputLength: 8 << 20 }).digest("latin1");
  const wiped = [made("mkswap", []), partitionedDisk("gpt", [blankImage(1)]), fileSystemImage("vfat", {})];
  execFileSync("/sbin/wipefs", ["--all", "--force", ...wiped]);
  const images = [blankImage(0), blankImage(64), patched(blankImage(8), [0, noise]), rawDiskHolding("dump"), ...wiped];
  expect(images.map(ours)).toEqual(images.map(() => undefined));
});

test("reads nothing before the start of a small device", () => {
  const answers = (bytes) => {
    const read = (offset, length) => (offset < 0 ? expect.unreachable() : bufferReader(bytes)(offset, length));
    expect(describeSignature(read, bytes.length) ?? "").toBeTypeOf("string");
  };
  holds(fc.property(fc.uint8Array({ maxLength: 9000, size: "max" }), answers), 50);
});
