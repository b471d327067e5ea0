import { execFileSync } from "node:child_process";
import { writeSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { withOpenFile } from "../../../base/open-file.ts";
import { bufferReader, withFileReader } from "../../../base/random-access.ts";
import { bb, run } from "../../../test/support/commands.ts";
import { blankImage, fileSystemImage, partitionedDisk } from "../../../test/support/disks.ts";
import { damaged, holds } from "../../../test/support/property.ts";
import { readPartitionTable } from "./partition-table.ts";
import { identifyFileSystem, SUPERBLOCK_BYTES } from "./superblock.ts";

const TAGS = ["LABEL", "UUID", "TYPE", "PTUUID", "PTTYPE"].flatMap((tag) => ["-s", tag]);
const small = () => fileSystemImage("vfat", {}, { mebibytes: 1, label: "SMALL" });

function made(mebibytes, program, ...args) {
  const image = blankImage(mebibytes);
  execFileSync(`/usr/sbin/${program}`, [...args, image], { stdio: "pipe" });
  return image;
}

function hibernated(swap) {
  withOpenFile(swap, "r+", (fd) => writeSync(fd, "S1SUSPEND\0", 4086));
  return swap;
}

test("blkid says what util-linux's does", () => {
  const types = ["ext2", "ext3", "ext4", "xfs", "btrfs", "vfat", "iso9660"];
  const images = [
    ...types.map((type) =>
      fileSystemImage(type, { file: "x" }, { label: type === "ext4" ? 'é"\x1b' : "A B", mebibytes: 8 }),
    ),
    made(40, "mkfs.vfat", "-F32", "-nBIG"),
    made(2, "mkfs.vfat"),
    made(1, "mkswap", "-Lswap"),
    hibernated(made(1, "mkswap", "-Lasleep")),
    ...["gpt", "dos"].map((table) => partitionedDisk(table, [small()])),
  ];
  const sorted = ({ stdout }) => stdout.split("\n").map((line) => line.match(/\S+:|\w+="(\\.|[^"])*"/g)?.sort());
  expect(sorted(bb(["blkid", ...images]))).toEqual(sorted(run("/usr/sbin/blkid", ["-c/dev/null", ...TAGS, ...images])));
});

test("blkid picks tags and devices, and gives 2 for nothing", () => {
  const [image, blank] = [small(), blankImage(1)];
  expect(bb(["blkid", "-o", "value", "-s", "TYPE", "-t", "LABEL=SMALL", blank, image]).stdout).toBe("vfat\n");
  expect(bb(["blkid", "-oexport", "-sLABEL", image]).stdout).toBe(`DEVNAME=${image}\nLABEL=SMALL\n`);
  expect(bb(["blkid", blank, "/no/such"])).toEqual({ status: 2, stdout: "", stderr: "" });
});

test("reads the names that sfdisk gave a partition", () => {
  const uuid = "01234567-89ab-cdef-0123-456789abcdef";
  const disk = partitionedDisk("gpt", [small(), { image: small(), fields: `name=bööt,uuid=${uuid},type=U` }]);
  expect(withFileReader(disk, (read) => readPartitionTable(read, 512)).partition(2)).toEqual({
    partUuid: uuid,
    partLabel: "bööt",
    partType: "c12a7328-f81f-11d2-ba4b-00a0c93ec93b",
  });
});

test("a damaged superblock or table gives an answer or none", () => {
  const start = (image) => withFileReader(image, (read) => read(0, SUPERBLOCK_BYTES));
  const ofType = (type) => start(fileSystemImage(type, { file: "x" }, { label: "L", mebibytes: 4 }));
  const images = fc.oneof(
    damaged(start(small()), [[0, 96]]),
    damaged(start(made(40, "mkfs.vfat", "-F32")), [[0, 96]]),
    damaged(ofType("ext4"), [[0x438, 0x488]]),
    damaged(ofType("xfs"), [[0, 128]]),
    damaged(ofType("btrfs"), [[0x10020, 0x10140]]),
    damaged(ofType("iso9660"), [
      [0x8000, 0x8048],
      [0x832d, 0x8350],
    ]),
    damaged(start(partitionedDisk("dos", [small()])), [[440, 512]]),
    damaged(start(partitionedDisk("gpt", [small()])), [
      [440, 604],
      [1024, 1152],
    ]),
  );
  const survives = (bytes) => {
    const read = (offset, length) => {
      // On a real disk, whatever is asked for is read.
      if (length > 4 << 20) throw new Error(`asked for ${length} bytes`);
      return bufferReader(bytes)(offset, length);
    };
    expect(identifyFileSystem(read)?.type ?? "none").toMatch(/^\w+$/);
    for (const number of [1, 256]) expect(readPartitionTable(read, 512)?.partition(number) ?? {}).toBeTypeOf("object");
  };
  holds(fc.property(images, survives), 1000);
});
