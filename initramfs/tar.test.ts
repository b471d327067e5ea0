import { appendFileSync, truncateSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { toBytes } from "../base/bytes.ts";
import { joinChunks } from "../base/chunks.ts";
import { run } from "../test/support/commands.ts";
import { scratch } from "../test/support/files.ts";
import { acceptFailure, damaged, holds } from "../test/support/property.ts";
import { ChunkReader } from "./chunk-reader.ts";
import { bytesContent } from "./record.ts";
import { readTar } from "./tar-reader.ts";
import { writeTar } from "./tar-writer.ts";

async function entriesOf(chunks, options) {
  const entries = [];
  for await (const entry of readTar(new ChunkReader(chunks), options)) {
    entries.push(entry.content ? { ...entry, content: await joinChunks(entry.content.read()) } : entry);
  }
  return entries;
}

const name = fc.string({
  unit: fc.constantFrom("a", "é", "\udcff", " ", "b/c"),
  minLength: 1,
  maxLength: 150,
  size: "max",
});
const common = {
  name,
  mode: fc.nat(0o7777),
  uid: fc.nat(2 ** 31 - 1),
  gid: fc.nat(99),
  mtime: fc.integer({ min: -(2 ** 40), max: 2 ** 40 }),
  user: fc.constant("me"),
  group: fc.constant(""),
};
const entry = fc.oneof(
  fc.record({
    ...common,
    type: fc.constant("file"),
    content: fc.uint8Array({ maxLength: 1100, size: "max" }).map(Buffer.from),
  }),
  fc.record({ ...common, type: fc.constantFrom("symlink", "hardlink"), target: name }),
  fc.record({ ...common, type: fc.constantFrom("char", "block"), major: fc.nat(4095), minor: fc.nat(2 ** 20) }),
);

test("what is written is read back", () =>
  holds(
    fc.asyncProperty(fc.array(entry, { maxLength: 4 }), fc.boolean(), async (entries, pax) => {
      const written = entries.map((one) => (one.content ? { ...one, content: bytesContent(one.content) } : one));
      expect(await entriesOf(writeTar(written, { pax }))).toEqual(entries);
    }),
    60,
  ));

test("a damaged archive is read or refused", async () => {
  const cwd = scratch({ ["n".repeat(120)]: "text", link: { link: "t".repeat(120) } });
  const sample = toBytes(run("tar", ["-c", "-b1", "--format=pax", "."], { cwd }).stdout);
  expect(await entriesOf([sample])).toHaveLength(3);
  await holds(
    fc.asyncProperty(damaged(sample), async (bytes) => {
      await entriesOf([bytes]).catch((error) => acceptFailure(error, "BAD_ARCHIVE"));
    }),
  );
});

test.for(["-Hgnu", "--sparse-version=0.0", "--sparse-version=0.1", "--sparse-version=1.0"])(
  "a damaged sparse member of tar %s is read or refused",
  async (flag) => {
    const cwd = scratch({ s: "" });
    truncateSync(join(cwd, "s"), 65_536);
    appendFileSync(join(cwd, "s"), "text");
    const sample = toBytes(run("tar", ["-cS", "-b1", "-Hpax", flag, "s"], { cwd }).stdout);
    await expect(entriesOf([sample])).rejects.toThrow("sparse members are not supported");
    const [{ content }] = await entriesOf([sample], { acceptsSparse: true });
    expect(content.equals(Buffer.concat([Buffer.alloc(65_536), Buffer.from("text")]))).toBe(true);
    const readData = async (bytes) => {
      for await (const { sparse } of readTar(new ChunkReader([bytes]), { acceptsSparse: true })) {
        if (sparse) expect(await joinChunks(sparse.data.read())).toHaveLength(sparse.data.size);
      }
    };
    await holds(
      fc.asyncProperty(damaged(sample), (bytes) =>
        readData(bytes).catch((error) => acceptFailure(error, "BAD_ARCHIVE")),
      ),
    );
  },
);
