import { execFileSync } from "node:child_process";
import { constants, readdirSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { assembled } from "../../../test/support/assembler.ts";
import { scratch } from "../../../test/support/files.ts";
import { blockingCall, blockingCallNow } from "./call.ts";
import { HELPER_CODE } from "./code.ts";
import { AT_FDCWD, callsOnFile, openFile, readDirectory, readLink, readStatus, withFile } from "./files.ts";

/** Opening a FIFO for reading blocks until someone opens it for writing. */
function fifo() {
  const path = join(scratch(), "fifo");
  execFileSync("mkfifo", [path]);
  return path;
}

test.for(["x64", "arm64"])("the helper's bytes for %s are those of its source", (arch) => {
  expect(HELPER_CODE[arch]).toBe(assembled(import.meta.dirname, arch));
});

test("files read as they do through Node, and errors have their names", async () => {
  const root = scratch({
    "d/a": "content",
    ...Object.fromEntries([...Array(2000).keys()].map((n) => [`many/${n}`, ""])),
  });
  symlinkSync("d/a", join(root, "link"));
  const { mode, size, mtimeMs } = statSync(join(root, "d/a"));
  expect(await readStatus(join(root, "link"))).toEqual({ mode, size, mtimeMs: expect.closeTo(mtimeMs, 1) });
  expect(await readLink(join(root, "link"))).toBe("d/a");
  expect((await readDirectory(root)).get("link")).toBe(true);
  expect([...(await readDirectory(join(root, "many"))).keys()].sort()).toEqual(readdirSync(join(root, "many")).sort());
  expect(String(await withFile(join(root, "d/a"), constants.O_RDONLY, (file) => file.read(3, 100)))).toBe("tent");
  await expect(openFile(join(root, "gone"))).rejects.toMatchObject({ code: "ENOENT" });
});

test("a run of calls on a file gives each result or the first error, and always closes the file", async () => {
  const root = scratch({ a: "content" });
  // The first call that is slow opens a descriptor for good, so one is made before the count.
  const slow = fifo();
  setTimeout(() => writeFileSync(slow, ""), 50);
  await (await openFile(slow)).close();
  const [before, bytes] = [readdirSync("/proc/self/fd").length, Buffer.alloc(8)];
  const read = ["pread64", bytes, 5, 0];
  const calls = [read, ["pread64", bytes.subarray(5), 3, 5]];
  expect(await callsOnFile(join(root, "a"), constants.O_RDONLY, calls)).toEqual([5, 2]);
  expect(bytes.toString("latin1", 0, 7)).toBe("content");
  await expect(callsOnFile(join(root, "gone"), constants.O_RDONLY, [read])).rejects.toMatchObject({ code: "ENOENT" });
  await expect(callsOnFile(root, constants.O_RDONLY, [read])).rejects.toMatchObject({ code: "EISDIR" });
  expect(readdirSync("/proc/self/fd").length).toBe(before);
});

test("calls that block hold up no others, and return when they can", async () => {
  const paths = Array.from({ length: 20 }, fifo);
  const opened = paths.map((path) => openFile(path));
  expect((await readStatus(paths[0])).size).toBe(0);
  for (const path of paths) writeFileSync(path, "");
  for (const file of await Promise.all(opened)) await file.close();
});

test("a call that blocks can be killed, or given up on", async () => {
  const descriptors = () => readdirSync("/proc/self/fd").length;
  const [kill, before] = [AbortSignal.timeout(50), descriptors()];
  await expect(blockingCall(["openat", AT_FDCWD, fifo(), 0], { kill })).rejects.toMatchObject({ name: "TimeoutError" });
  await vi.waitFor(() => expect(descriptors()).toBeLessThanOrEqual(before));
  expect(() => blockingCallNow(["openat", AT_FDCWD, fifo(), 0], () => false)).toThrow("no answer");
});
