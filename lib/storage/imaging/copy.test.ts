import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { Failure } from "../../../base/failure.ts";
import { bufferReader } from "../../../base/random-access.ts";
import { fileSystemImage, tableImage } from "../../../test/support/disks.ts";
import { readPrimaryGpt } from "../formats/move-gpt.ts";
import { describeSignature } from "../formats/signatures.ts";
import { copyImage } from "./copy.ts";

const MIB = 1 << 20;
const SIZE = 16 * MIB;
const NOISE = randomBytes(SIZE + 1).fill(1, 0, 4096);

function withTable(table, mebibytes, options = {}) {
  const bytes = readFileSync(tableImage(table, `start=1MiB,size=${mebibytes - 2}MiB`, { mebibytes, ...options }));
  NOISE.copy(bytes, MIB, 0, (mebibytes - 2) * MIB);
  return bytes;
}

/** A disk in memory that holds an old system, with a GPT and a RAID superblock at its end. */
function oldDisk({ sectorSize = 512, onWrite = () => {} } = {}) {
  const bytes = readFileSync(tableImage("gpt", "start=1MiB,size=9MiB", { mebibytes: SIZE / MIB }));
  bytes.write("\xfc\x4e\x2b\xa9", SIZE - 0x10000, "latin1");
  const steps = [];
  return {
    bytes,
    steps,
    signature: () => describeSignature(bufferReader(bytes), SIZE),
    size: SIZE,
    sectorSize,
    allocate: (length) => Buffer.alloc(length),
    async write(offset, data) {
      expect([offset % sectorSize, data.length % sectorSize, offset + data.length <= SIZE]).toEqual([0, 0, true]);
      await null;
      data.copy(bytes, offset);
      steps.push(offset);
      onWrite();
    },
    flush: async () => void steps.push("flush"),
    reread: async () => void steps.push("reread"),
  };
}

function imageOf(bytes, { size = undefined, hasHash = false, atEnd = () => {} } = {}) {
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += 700_001) yield bytes.subarray(at, at + 700_001);
    atEnd();
  }
  return { chunks: chunks(), size: () => size, hasHash };
}

test.each([1000, 4 * MIB, 6 * MIB, 7 * MIB + 5, 12 * MIB, 13 * MIB + 1, SIZE])(
  "%d bytes arrive, and old signatures go",
  async (length) => {
    const disk = oldDisk({ sectorSize: 4096 });
    expect(await copyImage(imageOf(NOISE.subarray(0, length)), disk)).toBe(length);
    expect(disk.bytes.equals(Buffer.concat([NOISE.subarray(0, length)], SIZE))).toBe(true);
  },
);

test.each([3, 10, 14, 16])(
  "the GPT of an image of %d MiB ends up with its one backup at the disk's end",
  async (mebibytes) => {
    const [image, disk] = [withTable("gpt", mebibytes), oldDisk()];
    await copyImage(imageOf(image), disk);
    expect(readPrimaryGpt(disk.bytes, 512).header.otherSector).toBe(SIZE / 512 - 1);
    expect(disk.bytes.indexOf("EFI PART", 1024)).toBe(SIZE - 512);
    expect(disk.bytes.subarray(1024, image.length - MIB).equals(image.subarray(1024, -MIB))).toBe(true);
    expect(disk.signature()).toBe("a partition table (gpt)");
  },
);

const KINDS = {
  "a GPT that fills the disk": () => withTable("gpt", 16),
  "an MBR": () => withTable("dos", 10),
  "a bare file system": () => readFileSync(fileSystemImage("ext4", {}, { mebibytes: 10 })),
};

test.each(Object.keys(KINDS))("of %s, nothing shows before the hash is known and the rest is flushed", async (kind) => {
  const disk = oldDisk();
  let before = 0;
  const atEnd = () => {
    before = disk.steps.length;
    expect(disk.signature()).toBe(undefined);
    expect(disk.steps.slice(0, disk.steps.indexOf(4 * MIB)).slice(-2)).toEqual(["flush", "reread"]);
  };
  await copyImage(imageOf(KINDS[kind](), { atEnd }), disk);
  const last = disk.steps.slice(before).filter((step) => !(step >= 4 * MIB && step < 12 * MIB));
  expect(last.join(" ")).toBe(`flush 131072 flush 4096 flush ${12 * MIB} flush 0 flush reread`);
  expect(disk.signature()).toBeDefined();
});

test("after a wrong hash, an abort, a cut or too many bytes, the disk shows nothing", async () => {
  const image = withTable("gpt", 16);
  const stop = new AbortController();
  const atEnd = () => {
    throw new Failure("UNTRUSTED", "wrong");
  };
  for (const [source, code, hooks] of [
    [imageOf(image, { atEnd }), "UNTRUSTED"],
    [imageOf(image), "ECANCELED", { signal: stop.signal, onProgress: () => stop.abort(new Failure("ECANCELED", "")) }],
    [imageOf(image.subarray(0, 9 * MIB)), "TRUNCATED"],
    [imageOf(KINDS["a bare file system"]().subarray(0, 5 * MIB)), "TRUNCATED"],
    [imageOf(NOISE), "ENOSPC"],
  ]) {
    const disk = oldDisk();
    await expect(copyImage(source, disk, hooks)).rejects.toMatchObject({ code });
    expect(disk.signature()).toBe(undefined);
  }
});

test("with a hash, an image may end before its last partition does", async () => {
  const disk = oldDisk();
  await copyImage(imageOf(withTable("gpt", 10).subarray(0, 5 * MIB), { hasHash: true }), disk);
  expect(disk.bytes.indexOf("EFI PART", 1024)).toBe(SIZE - 512);
});

test("an error of the disk is thrown, and the table is not written", async () => {
  const disk = oldDisk({
    onWrite() {
      if (disk.steps.at(-1) === 6 * MIB) throw new Failure("EIO", "bad sector");
    },
  });
  await expect(copyImage(imageOf(withTable("gpt", 14)), disk)).rejects.toMatchObject({ code: "EIO" });
  expect(disk.signature()).toBe(undefined);
});

const table = (kind, options) => readFileSync(tableImage(kind, "start=1MiB", options));

test.each([
  ["nothing", () => imageOf(Buffer.alloc(0)), "BAD_INPUT", "empty"],
  ["three bytes", () => imageOf(Buffer.of(1, 2, 3)), "BAD_INPUT", "less than a sector"],
  ["an error page", () => imageOf(Buffer.from("\ufeff<html>\r\nAccès refusé")), "BAD_INPUT", "it is text"],
  ["qcow2", () => imageOf(Buffer.from("QFI\xfb\0\0\0\x03", "latin1")), "UNSUPPORTED", "qemu-img convert"],
  ["a stated size that is too large", () => imageOf(NOISE, { size: SIZE + 1 }), "ENOSPC", "larger than the disk"],
  ["a GPT for a larger disk", () => imageOf(table("gpt", { mebibytes: 17 })), "ENOSPC", "17825792 bytes"],
  ["an MBR for a larger disk", () => imageOf(table("dos", { mebibytes: 17 })), "ENOSPC", "17825792 bytes"],
  ["a GPT for other sectors", () => imageOf(table("gpt", { sectorSize: 4096 })), "UNSUPPORTED", "sectors of 4096"],
  ["an MBR for other sectors", () => imageOf(table("dos", { mebibytes: 2 })), "UNSUPPORTED", "sectors of 512", 4096],
  ["a damaged GPT", () => imageOf(table("gpt").fill(1, 1100, 1101)), "BAD_INPUT", "wrong checksum"],
  ["a cut file of known size", () => imageOf(withTable("dos", 10), { size: 8 * MIB }), "TRUNCATED", "give its hash"],
])("%s is refused with nothing written", async (_, image, code, words, sectorSize = 512) => {
  const disk = oldDisk({ sectorSize });
  await expect(copyImage(image(), disk)).rejects.toMatchObject({ code, message: expect.stringContaining(words) });
  expect(disk.steps).toEqual([]);
});
