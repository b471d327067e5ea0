/** Replies that state no length, and so end alike whether or not they were cut. */
import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { gzipSync, zstdCompressSync } from "node:zlib";
import { expect, test, vi } from "vitest";
import { scratch } from "../../../test/support/files.ts";
import { bbAsync } from "../../../test/support/network.ts";
import { rawServer } from "../../../test/support/servers.ts";
import { cpioOf } from "../../../test/support/vm.ts";
import { fetchBytes } from "./fetch.ts";

vi.mock("../../../base/backoff.ts", () => ({ backoff: () => 1 }));

const signal = new AbortController().signal;
const CPIO = await cpioOf({ init: randomBytes(200_000) });
const INCOMPLETE = "the server gave no length, and the archive is not complete";
const packed = (tool, ...flags) => execFileSync(tool, ["-c", ...flags], { input: CPIO });
const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const reply = (body) => join("HTTP/1.0 200 OK\r\n\r\n", body);
const get = async (body, role = "initrd") =>
  fetchBytes(await rawServer(() => reply(body)), { signal, role, attempts: 1 });

test.for([
  ["plain", () => CPIO],
  ["gzip", () => gzipSync(CPIO)],
  ["zstd", () => zstdCompressSync(CPIO)],
  ["xz", () => packed("xz", "--check=crc32")],
  ["lzma", () => packed("xz", "--format=lzma")],
  ["bzip2", () => packed("bzip2")],
  ["lz4", () => packed("lz4", "-l")],
  ["microcode, then gzip", () => join(CPIO, Buffer.alloc(512), gzipSync(CPIO))],
  ["a disk image in gzip", () => gzipSync(join("disk", CPIO))],
])("%s passes only when it is whole", async ([, make]) => {
  const whole = make();
  expect((await get(whole)).equals(whole)).toBe(true);
  for (const end of [0, 3, 50, whole.length - 1000])
    await expect(get(whole.subarray(0, end))).rejects.toThrow(INCOMPLETE);
  await expect(get(whole.subarray(0, -1000), "boot-file")).rejects.toThrow(INCOMPLETE);
});

test("what is no archive passes unless it is an initrd, which may end in a bootconfig", async () => {
  for (const body of [randomBytes(300_000).fill("x", 0, 1), join(gzipSync(CPIO), "signature")]) {
    expect(await get(body, "boot-file")).toHaveLength(body.length);
    await expect(get(body)).rejects.toThrow("no archive that we can check");
  }
  const configured = join(gzipSync(CPIO), "kernel.a=1\n\0\x0c\0\0\0sum.#BOOTCONFIG\n");
  expect(await get(configured)).toHaveLength(configured.length);
});

test("a cut archive is fetched again, and one with a length is not looked into", async () => {
  const replies = [reply(CPIO.subarray(0, 1000)), reply(CPIO), "HTTP/1.0 200 OK\r\nContent-Length: 6\r\n\r\n070701"];
  const url = await rawServer(() => replies.shift());
  expect((await fetchBytes(url, { signal, role: "initrd" })).equals(CPIO)).toBe(true);
  expect(String(await fetchBytes(url, { signal, role: "initrd" }))).toBe("070701");
});

test("pxe-kexec and ePoxy refuse a cut initrd", async () => {
  const files = {
    "/pxelinux.cfg/default": "LABEL a\nKERNEL vmlinuz\nINITRD initrd\n",
    "/vmlinuz": "kernel",
    "/initrd": gzipSync(CPIO).subarray(0, 100_000),
    "/epoxy": JSON.stringify({ v1: { files: { initrd: { url: "initrd" } }, commands: ["echo booted"] } }),
  };
  const url = await rawServer((request) => {
    const body = files[request.split(" ")[1]];
    return body ? reply(body) : "HTTP/1.0 404 Gone\r\n\r\n";
  });
  const cwd = scratch({ cmdline: `epoxy.stage2=${url}/epoxy` });
  const runs = [`pxe-kexec -Ynw -l a ${url}/`, "epoxy_client -retry=false -no-reboot -cmdline cmdline"].map((line) =>
    bbAsync(line.split(" "), { cwd, env: { ...process.env, TMPDIR: cwd } }),
  );
  for (const result of await Promise.all(runs)) {
    expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining(`/initrd: ${INCOMPLETE}`) });
  }
});
