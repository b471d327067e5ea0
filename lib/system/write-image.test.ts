/** What `writeImage` does around the copy. The disk is a stand-in: real ones are in test/full/write-image.test.ts. */
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { createReadStream } from "node:fs";
import { PassThrough, Readable } from "node:stream";
import { setTimeout } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { expect, test, vi } from "vitest";
import { Failure } from "../../base/failure.ts";
import { freeMemory } from "../linux/free-memory.ts";
import { download } from "./download.ts";
import { mount } from "./mount.ts";
import { writeImage } from "./write-image.ts";

const MIB = 1 << 20;

vi.mock("../linux/free-memory.ts", () => ({ freeMemory: vi.fn(() => 2 ** 30), collectGarbage() {} }));
vi.mock("../storage/graph.ts", () => ({ withDeviceGraph: (use) => use({ list: () => [] }) }));
vi.mock("./disks.ts", () => ({ describeDisk: () => "written" }));
vi.mock("../storage/find.ts", () => ({
  async requireDevice(_, name) {
    await setTimeout(50);
    if (name === "absent") throw new Failure("ENOENT", "no such disk");
    return { device: { name } };
  },
}));
vi.mock("../storage/imaging/claim.ts", () => ({
  withClaimedDisk(_node, _signal, use) {
    const nothing = async () => {};
    const steps = { write: nothing, flush: nothing, reread: nothing };
    return use({ size: 16 * MIB, sectorSize: 512, allocate: (length) => Buffer.alloc(length), ...steps });
  },
}));

const noise = (length) => randomBytes(length).fill(1, 0, 4096);
const failure = (promise) => promise.catch(({ code, message }) => `${code} ${message}`);

test("a stream that fails before it is read fails the call, and not the process", async () => {
  expect(await failure(writeImage(createReadStream("/nope"), "disk"))).toMatch(/^ENOENT .*nothing was written$/);
  expect(await failure(writeImage(createReadStream("/nope"), "absent"))).toMatch(/no such disk$/);
});

test("a stream is closed if the call fails before reading it", async () => {
  for (const [disk, options] of [["absent"], [undefined], ["disk", { signal: AbortSignal.abort() }]]) {
    const [stream, cancel] = [new PassThrough(), vi.fn()];
    for (const source of [stream, new ReadableStream({ cancel })])
      await expect(writeImage(source, disk, options)).rejects.toThrow();
    expect([stream.destroyed, cancel.mock.calls.length]).toEqual([true, 1]);
  }
});

test("an argument that is missing gives a rejection", async () => {
  for (const call of [
    writeImage("/image", undefined),
    writeImage(undefined, "disk"),
    writeImage(Buffer.alloc(512), "disk"),
    mount(undefined, "/mnt"),
    mount("disk", undefined),
    download("file:///image", undefined),
  ].map(failure))
    expect(await call).toMatch(/^BAD_INPUT/);
});

test.each([
  [10 * MIB, /oops; the disk's old content is gone$/],
  [MIB, /oops; the disk's old content is gone, and the whole image is on it$/],
])("an error of onProgress says what became of the disk (%d bytes)", async (size, message) => {
  const onProgress = () => {
    throw new Error("oops");
  };
  await expect(writeImage(Readable.from([noise(size)]), "disk", { onProgress })).rejects.toThrow(message);
});

test("a zstd window may be as large as memory allows", async () => {
  const image = execFileSync("zstd", ["--long=28"], { input: noise(8192) });
  expect(await writeImage(Readable.from([image]), "disk")).toBe("written");
  freeMemory.mockReturnValueOnce(200 * MIB);
  expect(await failure(writeImage(Readable.from([image]), "disk"))).toMatch(/^LIMIT .*256 MiB.*nothing was written$/);
});

test.each(["gzip", "xz", "zstd", "pzstd", "bzip2", "lz4", "lz4 -l"])(
  "%s data that is compressed again, or whose magic is damaged, is no image",
  async (command) => {
    const packed = execFileSync("sh", ["-c", `${command} -c`], { input: noise(8192), stdio: "pipe" });
    const outcome = (bytes) => failure(writeImage(Readable.from([bytes]), "disk"));
    expect(await outcome(gzipSync(packed))).toMatch(/^UNSUPPORTED .*compressed twice.*nothing was written$/);
    for (const at of [0, 1, 2])
      expect(await outcome(Buffer.from(packed).fill(0xaa, at, at + 1))).toMatch(/^BAD_ARCHIVE .*nothing was written$/);
  },
);
