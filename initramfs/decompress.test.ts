import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { joinChunks } from "../base/chunks.ts";
import { acceptFailure, damaged, holds } from "../test/support/property.ts";
import { ChunkReader } from "./chunk-reader.ts";
import { compressionOf, decompress, decompressBytes, decompressStream } from "./decompress.ts";

const pack = (command, input) => execFileSync("sh", ["-c", command], { input, maxBuffer: 1 << 26 });
const cut = (bytes, step) =>
  Array.from({ length: bytes.length / step + 1 }, (_, i) => bytes.subarray(i * step, (i + 1) * step));

const program = readFileSync("/bin/dash");
// Machine code, bytes that do not compress, and bytes that look like overlapping calls.
const calls = fc.sample(fc.constantFrom(0xe8, 0xe9, 0, 0xff, 0x94, 0x90, 7), { seed: 1, numRuns: 30_000 });
const sample = Buffer.concat([program, pack("xz", program), Buffer.from(calls), program]);

describe.each([
  "gzip",
  "zstd",
  "xz",
  "xz --check=none",
  "xz --check=crc32 --x86 --lzma2=dict=4KiB,lc=1,lp=2,pb=0",
  "xz --check=sha256 --arm64 --lzma2 -T2 --block-size=100000",
  "lz4 -l",
  "lz4 -q",
  "lz4 -q -B4 -BD -BX",
])("%s", (command) => {
  test("unpacks joined streams, however they are cut up", async () => {
    const packed = Buffer.concat([pack(command, sample), pack(command, ""), pack(command, "end"), Buffer.alloc(4, 1)]);
    for (const step of [1021, packed.length]) {
      expect(
        (await joinChunks(decompress(cut(packed, step)))).equals(Buffer.concat([sample, Buffer.from("end")])),
      ).toBe(true);
    }
  });

  test("stops at the end of one stream", async () => {
    const packed = pack(command, "text");
    for (const step of [1, 1000]) {
      const reader = new ChunkReader(cut(Buffer.concat([packed, Buffer.from("070701")]), step));
      expect(`${await joinChunks(decompressStream(reader, compressionOf(packed)))}`).toBe("text");
      expect(`${await reader.take(9)}`).toBe("070701");
    }
  });

  test("refuses data that is cut short, damaged or too large", async () => {
    const packed = pack(command, program.subarray(0, 3000));
    await expect(decompressBytes(packed.subarray(0, -20), 1e6)).rejects.toMatchObject({ code: "BAD_ARCHIVE" });
    await expect(decompressBytes(packed, 2999)).rejects.toMatchObject({ code: "LIMIT" });
    await holds(
      fc.asyncProperty(damaged(packed), async (bytes) => {
        await decompressBytes(bytes, 1e6).catch(acceptFailure);
      }),
      60,
    );
  });
});

test.each(["xz", "xz -Ccrc32", "xz -Csha256", "lz4 -q", "lz4 -q -BX --no-frame-crc", "gzip", "zstd"])(
  "%s: one wrong bit in bytes that are stored as they are is noticed",
  async (command) => {
    const packed = pack(command, pack("xz", program));
    packed[20_000] ^= 1;
    await expect(decompressBytes(packed, 1e6)).rejects.toMatchObject({ code: "BAD_ARCHIVE" });
  },
);

test("a zstd window over 128 MiB is past the limit", async () => {
  expect(`${await decompressBytes(pack("zstd --long=27", "text"), 9)}`).toBe("text");
  await expect(decompressBytes(pack("zstd --long=28", "text"), 9)).rejects.toMatchObject({ code: "LIMIT" });
});

test("plain data passes unchanged", async () => {
  expect(`${await joinChunks(decompress([Buffer.from("pl"), Buffer.from("ain text")]))}`).toBe("plain text");
});
