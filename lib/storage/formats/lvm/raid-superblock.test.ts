import fc from "fast-check";
import { expect, test } from "vitest";
import { bufferReader } from "../../../../base/random-access.ts";
import { raidSuperblock } from "../../../../test/support/lvm-metadata.ts";
import { damaged, holds, resultOrFailure } from "../../../../test/support/property.ts";
import { readRaidSuperblock } from "./raid-superblock.ts";

const read = (bytes) => readRaidSuperblock(bufferReader(bytes));

test("the fields that kernels before 4.8 lack count only if the superblock says that it has them", () => {
  const bytes = raidSuperblock(1, { failed: 1, flags: 1, offset: 8 }).fill(1, 120, 121);
  expect(read(bytes)).toMatchObject({ failed: 2n ** 64n + 1n, isReshaping: true, dataOffset: 8 });
  expect(read(bytes.fill(0, 4, 8))).toMatchObject({ failed: 1n, isReshaping: false, dataOffset: 0 });
  expect(() => read(bytes.fill(2, 4, 5))).toThrow("unknown features");
});

test("a damaged superblock gives a reason, or an offset that a table can hold", () => {
  const isSound = (bytes) => Number.isSafeInteger(resultOrFailure(() => read(bytes))?.dataOffset ?? 0);
  holds(fc.property(damaged(raidSuperblock(0), [[0, 150]]), isSound));
});
