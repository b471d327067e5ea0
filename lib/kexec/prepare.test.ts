/** Everything up to the system call, which is never made here. */
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createReadStream, fstatSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { gzipSync, zstdCompressSync } from "node:zlib";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { debianPackage } from "../../builder/apt.ts";
import { scratch } from "../../test/support/files.ts";
import { packedVmlinux, reportKernel, unifiedImage, zbootImage } from "../../test/support/kernels.ts";
import { elfOf } from "../../test/support/plans.ts";
import { damaged, holds, resultOrFailure } from "../../test/support/property.ts";
import { testKernel } from "../../test/support/vm.ts";
import { formatsOf, identifyKernel } from "./format.ts";
import { prepareKernel } from "./prepare.ts";
import { Staging } from "./staging.ts";

const bzImage = readFileSync((await testKernel()).kernel);
const multiboot = reportKernel();
const [ipxe, syslinux] = await Promise.all(["ipxe", "syslinux-common"].map((name) => debianPackage(name)));

const payload = (bytes, name = "k") => ({ name, read: () => [Buffer.from(bytes)] });
const arm64Image = Buffer.concat([Buffer.alloc(56), Buffer.from("ARM\x64"), Buffer.alloc(4)]);

function prepare(kernel, request = {}, options = {}) {
  const staging = new Staging();
  onTestFinished(() => staging.close());
  return prepareKernel(staging, { kernel: payload(kernel), initrds: [], cmdline: "", ...request }, options);
}

test("compressed kernels are recognised by content", async () => {
  expect((await prepare(zstdCompressSync(bzImage))).kernel.bytes.equals(bzImage)).toBe(true);
  expect((await prepare(packedVmlinux(bzImage))).format).toBe("ELF");
  expect((await prepare(gzipSync(multiboot))).format).toBe("multiboot");
});

test("a local kernel is used where it lies, unless it is compressed or comes through a FIFO", async () => {
  const root = scratch({ plain: multiboot, packed: gzipSync(multiboot) });
  const prepared = async (name) => {
    const path = join(root, name);
    const kernel = { name, read: () => createReadStream(path), localPath: () => path };
    return (await prepare("", { kernel })).kernel;
  };
  expect(fstatSync((await prepared("plain")).fd).ino).toBe(statSync(join(root, "plain")).ino);
  expect((await prepared("packed")).bytes.equals(multiboot)).toBe(true);
  execFileSync("mkfifo", [join(root, "fifo")]);
  await once(spawn("sh", ["-c", "cat plain > fifo"], { cwd: root }), "spawn");
  expect((await prepared("fifo")).bytes.equals(multiboot)).toBe(true);
});

test("initrds are joined on 4-byte boundaries, and only a multiboot kernel is told its name", async () => {
  const request = { initrds: [payload("a"), payload("b")], kernelName: "/k", cmdline: "x" };
  const linux = await prepare(bzImage, request);
  expect([linux.cmdline, linux.initrd.bytes.toString()]).toEqual(["x", "a\0\0\0b"]);
  const other = await prepare(multiboot, request);
  expect([other.cmdline, other.modules[0].bytes.toString()]).toEqual(["/k x", "a\0\0\0b"]);
});

test("4 more zeros follow an initrd that holds lz4 data, wherever its chunks end", async () => {
  const lz4 = { name: "lz4", read: () => ["code\x02", "!", "L\x18x"].map((text) => Buffer.from(text)) };
  const { initrd } = await prepare(bzImage, { initrds: [lz4, payload("a"), lz4] });
  expect(initrd.bytes.toString()).toBe("code\x02!L\x18x\0\0\0\0\0\0\0a\0\0\0code\x02!L\x18x");
});

test("modules are unpacked from gzip only, and not if they are raw", async () => {
  const [gzip, zstd] = [gzipSync("one"), zstdCompressSync("two")];
  const modules = [{ payload: payload(gzip) }, { payload: payload(gzip), raw: true }, { payload: payload(zstd) }];
  const prepared = await prepare(multiboot, { modules: modules.map((module) => ({ ...module, cmdline: "" })) });
  expect(prepared.modules.map(({ bytes }) => bytes.toString("hex"))).toEqual([
    "6f6e65",
    gzip.toString("hex"),
    zstd.toString("hex"),
  ]);
});

test("a unified image gives its kernel, initrds and command line, unless one is given", async () => {
  const image = unifiedImage({ ".cmdline": "own\n", ".initrd": "main", ".ucode": "code", ".linux": bzImage });
  const prepared = await prepare(image, { initrds: [payload("more")] });
  expect([prepared.format, prepared.cmdline, prepared.initrd.bytes.toString()]).toEqual([
    "bzImage",
    "own",
    "codemainmore",
  ]);
  expect((await prepare(image, { cmdline: "given" })).cmdline).toBe("given");
  expect((await prepare(image, { cmdline: "console=x", addsToOwn: true })).cmdline).toBe("own console=x");
  await expect(prepare(image.subarray(0, 1 << 20))).rejects.toThrow("cut short");
});

test("a unified image starts its first profile, or the one that a leading @N selects", async () => {
  const image = unifiedImage(
    { ".initrd": "base", ".linux": bzImage },
    { ".profile": "ID=main" },
    { ".profile": "ID=reset", ".cmdline": "wipe", ".initrd": "else" },
    { ".profile": "ID=other", ".linux": multiboot },
  );
  const started = async (cmdline) => {
    const prepared = await prepare(image, { cmdline });
    return [
      prepared.cmdline,
      .../^(.{4}).*\.extra\/profile\0+(ID=[a-z]+)/s.exec(prepared.initrd.bytes.toString()).slice(1),
    ];
  };
  expect(await started("")).toEqual(["", "base", "ID=main"]);
  expect(await started("a @1")).toEqual(["a @1", "base", "ID=main"]);
  expect(await started("@1")).toEqual(["wipe", "else", "ID=reset"]);
  expect(await started("@1 given")).toEqual(["given", "else", "ID=reset"]);
  expect((await prepare(image, { cmdline: "@2" })).format).toBe("multiboot");
  await expect(started("@3")).rejects.toThrow("it has no profile 3");
});

test.for([
  ["an empty file", () => [""], "cannot read k: the file is empty"],
  ["an error page", () => ["<html>404</html>"], "it is text, perhaps a server's error page"],
  ["an initrd", () => [gzipSync("070701...")], "it is a CPIO archive"],
  ["an arm64 kernel", () => [gzipSync(arm64Image)], "it is a Linux Image for arm64, and this machine is x86-64"],
  ["an arm64 zboot kernel", () => [zbootImage(gzipSync(arm64Image))], "it is a Linux Image for arm64"],
  [
    "zboot with lzma",
    () => [zbootImage(Buffer.from("]\0\0..."), "lzma")],
    "(EFI zboot): its compression, lzma, is not",
  ],
  ["a ppc64 kernel", () => [elfOf(0, [], { machine: 21 })], "it is an ELF file for ppc64; this machine is x86-64"],
  ["a UEFI program", () => [unifiedImage({ ".osrel": "x" })], "it is a UEFI program for x86-64"],
  ["a program", () => [readFileSync("/bin/dash")], "(ELF): it is a program"],
  ["a static program", () => [readFileSync("/bin/busybox")], "(ELF): it is a program"],
  ["half a bzImage", () => [bzImage.subarray(0, 5_000_000)], "cannot load k (bzImage): it is cut short"],
  ["iPXE", () => [readFileSync(`${ipxe}/boot/ipxe.lkrn`)], "it is a BIOS program"],
  ["MEMDISK", () => [readFileSync(`${syslinux}/usr/lib/syslinux/memdisk`)], "it is a BIOS program"],
  ["half a gzip stream", () => [gzipSync(multiboot).subarray(0, 900)], "cannot read k: "],
  [
    "Linux as multiboot",
    () => [bzImage, { protocol: "multiboot" }],
    "multiboot header not found: it is a Linux bzImage",
  ],
  [
    "multiboot 1 as 2",
    () => [multiboot, { protocol: "multiboot2" }],
    "multiboot2 header not found: it is a multiboot kernel",
  ],
  [
    "multiboot as Linux",
    () => [multiboot, { protocol: "linux" }],
    "it is a multiboot kernel for x86, not bzImage or ELF",
  ],
  [
    "Linux with modules",
    () => [bzImage, { modules: [{ payload: payload("m"), cmdline: "" }] }],
    "only a multiboot kernel takes modules",
  ],
  ["a NUL", () => [bzImage, { cmdline: "a\0b" }], "holds a NUL byte"],
])("%s is refused", async ([, make, message]) => {
  await expect(prepare(...make())).rejects.toThrow(message);
});

test("on arm64, x86 kernels are refused by name", () => {
  const identify = (image) => identifyKernel(image, formatsOf(undefined), "arm64");
  expect(identify(arm64Image)).toBe("Image");
  expect(() => identify(bzImage)).toThrow("it is a Linux bzImage for x86, and this machine is arm64");
  expect(() => identify(multiboot)).toThrow("it is a multiboot kernel for x86, and this machine is arm64");
});

test("damaged headers give a format or a Failure", () => {
  const images = fc.oneof(damaged(bzImage.subarray(0, 1024)), damaged(multiboot.subarray(0, 256)));
  const all = formatsOf(undefined);
  holds(
    fc.property(images, (image) =>
      [undefined, ...all].includes(resultOrFailure(() => identifyKernel(image, all, "x64"))),
    ),
  );
});
