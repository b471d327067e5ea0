import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { joinChunks } from "../../base/chunks.ts";
import { acceptFailure, damaged, holds } from "../../test/support/property.ts";
import { decodeLzmaFile } from "./lzma-file.ts";

const pack = (input, ...flags) => execFileSync("xz", ["--format=lzma", ...flags], { input });
const unpack = (bytes) => joinChunks(decodeLzmaFile(bytes));
const sample = Buffer.concat([readFileSync("/bin/dash"), Buffer.alloc(200_000)]);

function withSize(packed, size) {
  const bytes = Buffer.from(packed);
  bytes.writeBigInt64LE(BigInt(size), 5);
  return bytes;
}

test.each(["-6", "--lzma1=dict=4KiB,lc=1,lp=2,pb=0"])(
  "unpacks what xz %s makes, by end marker or size",
  async (flag) => {
    for (const plain of [sample, sample.subarray(0, 1 << 16), Buffer.alloc(0)]) {
      const packed = pack(plain, flag);
      expect((await unpack(packed)).equals(plain)).toBe(true);
      expect((await unpack(withSize(packed, plain.length))).equals(plain)).toBe(true);
    }
  },
);

test("refuses a file that is cut short, or shorter than it says", async () => {
  const packed = pack(sample);
  const cut = [0, 12, 15, 5000, -1].map((end) => packed.subarray(0, end));
  for (const bytes of [...cut, withSize(packed, sample.length + 1), withSize(packed, -2)]) {
    await expect(unpack(bytes)).rejects.toMatchObject({ code: "BAD_ARCHIVE" });
  }
});

test("damage gives a result or a typed error", () =>
  holds(
    fc.asyncProperty(damaged(pack(sample.subarray(0, 3000), "-0")), async (bytes) => {
      await unpack(bytes).catch((error) => acceptFailure(error, error.code === "LIMIT" ? "LIMIT" : "BAD_ARCHIVE"));
    }),
  ));
