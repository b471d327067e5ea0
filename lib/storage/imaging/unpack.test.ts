import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { joinChunks } from "../../../base/chunks.ts";
import { unpackImage } from "./unpack.ts";

const packed = (program, input) => execFileSync(program, ["-c"], { input, stdio: "pipe" });

test.each(["gzip", "xz", "zstd", "pzstd", "bzip2", "lz4"])(
  "every stream from %s is unpacked, and what follows them is read",
  async (program) => {
    let isRead = false;
    async function* file() {
      yield* [packed(program, "one "), Buffer.alloc(8), packed(program, "two"), Buffer.from("a signature")];
      isRead = true;
    }
    const packings = [];
    const options = { hasHash: false, onPacking: (packing) => packings.push(packing) };
    expect(`${await joinChunks(unpackImage(file(), options))}`).toBe("one two");
    expect([packings, isRead]).toEqual([[program.replace(/^p/, "")], true]);
  },
);

test.each([
  ["a short stream with a damaged magic", packed("gzip", "two").fill(7, 1, 2)],
  ["much data of no known kind", Buffer.alloc(20_000, 1)],
])("%s after the last stream needs a hash", async (_, rest) => {
  const unpacked = (hasHash) => joinChunks(unpackImage([packed("gzip", "one"), rest], { hasHash }));
  await expect(unpacked(false)).rejects.toMatchObject({ code: "BAD_ARCHIVE" });
  expect(`${await unpacked(true)}`).toBe("one");
});

test("any number of zeros may follow a signature", async () => {
  const file = [packed("gzip", "one"), Buffer.from("a signature"), Buffer.alloc(1 << 20)];
  expect(`${await joinChunks(unpackImage(file, { hasHash: false }))}`).toBe("one");
});
