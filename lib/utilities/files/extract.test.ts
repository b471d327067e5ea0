/** Every name here would land inside the test's own directory, beside the target, if a guard failed. */
import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { joinChunks } from "../../../base/chunks.ts";
import { writeCpio } from "../../../initramfs/newc-writer.ts";
import { bytesContent, directory, file, symlink } from "../../../initramfs/record.ts";
import { writeTar } from "../../../initramfs/tar-writer.ts";
import { bb } from "../../../test/support/commands.ts";
import { scratch } from "../../../test/support/files.ts";

const text = (name) => file(name, bytesContent("new"));
const hardLink = (name, target) => ({ type: "hardlink", name, mode: 0o644, target });
const shared = (record) => ({ ...record, hardLink: { id: "one", count: 2 } });
const chain = (length, end) => Array.from({ length }, (_, i) => symlink(`c${i}`, i === length - 1 ? end : `c${i + 1}`));

const TOOLS = {
  tar: { write: writeTar, args: ["tar", "xp", "--overwrite"] },
  cpio: { write: writeCpio, args: ["cpio", "-idum"] },
};

/** `members` is given the absolute name of the directory outside. Returns the result, and the target directory. */
async function extract(tool, members) {
  const root = scratch({ "outside/kept": "old", "target/old": { link: "../outside" } });
  const outside = join(root, "outside");
  const look = () =>
    [outside, join(outside, "kept")]
      .map((path) => statSync(path))
      .map(({ mode, nlink, mtimeMs }) => [mode, nlink, mtimeMs]);
  const before = look();
  const stdin = await joinChunks(TOOLS[tool].write([...members(outside), text("last")]));
  const result = bb(TOOLS[tool].args, { cwd: join(root, "target"), stdin });
  expect([readdirSync(root), readdirSync(outside)]).toEqual([["outside", "target"], ["kept"]]);
  expect([readFileSync(join(outside, "kept"), "utf8"), look()]).toEqual(["old", before]);
  expect(readFileSync(join(root, "target/last"), "utf8")).toBe("new");
  return { ...result, outside, read: (name) => readFileSync(join(root, "target", name), "utf8") };
}

describe.each(Object.keys(TOOLS))("%s", (tool) => {
  test.each([
    ["..", () => [text("../outside/kept"), text("a/../../outside/new")]],
    ["a relative link", () => [symlink("l", "../outside"), text("l/kept"), directory("l/d")]],
    ["an absolute link", (outside) => [symlink("l", outside), text("l/new")]],
    ["a link that was there", () => [text("old/kept")]],
    ["a link past a missing directory", () => [symlink("l", "no/../../outside"), text("l/new")]],
    [
      "a link that is replaced",
      () => [directory("d"), symlink("l", "d"), text("l/a"), symlink("l", "../outside"), text("l/new")],
    ],
    ["a very long chain of links", () => [...chain(260, "../outside"), text("c0/new")]],
    ["a link in place of the target", () => [symlink(".", "../outside")]],
  ])("refuses a way out by %s, and goes on", async (_, members) => {
    expect(await extract(tool, members)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/refusing|Not a dir|would replace/),
    });
  });

  test("replaces a link, and does not write or set attributes through it", async () => {
    const members = () => [
      symlink("f", "../outside/kept"),
      text("f"),
      directory("d", 0o700),
      symlink("d", "../outside"),
      directory("old", 0o700),
    ];
    const { status, read } = await extract(tool, members);
    expect([status, read("f")]).toEqual([0, "new"]);
  });

  test("puts an absolute name below the target, and follows links that stay inside", async () => {
    const { status, read, outside } = await extract(tool, (name) => [
      text(`${name}/kept`),
      directory("usr"),
      symlink("lib", "usr"),
      text("lib/a"),
    ]);
    expect([status, read(`${outside}/kept`), read("usr/a")]).toEqual([0, "new", "new"]);
  });
});

test("tar makes no hard link to a file outside", async () => {
  const members = (outside) => [
    hardLink("a", "../outside/kept"),
    hardLink("b", `${outside}/kept`),
    hardLink("c", "old/kept"),
    ...["a", "b", "c"].map(text),
  ];
  expect((await extract("tar", members)).status).toBe(2);
});

test("cpio does not write a shared file's content through a link that took its name", async () => {
  const members = () => [shared(file("a", bytesContent(""))), symlink("a", "../outside/kept"), shared(text("b"))];
  expect((await extract("cpio", members)).read("b")).toBe("new");
});
