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
    expect(`${await joinChunks(unpackImage(file(), (packing) => packings.push(packing)))}`).toBe("one two");
    expect([packings, isRead]).toEqual([[program.replace(/^p/, "")], true]);
  },
);
