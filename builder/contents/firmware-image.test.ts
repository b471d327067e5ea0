import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { bufferReader } from "../../base/random-access.ts";
import { built, cpioListing, HOST_NODE, mkinitramfs, PROJECT } from "../../test/support/builder.ts";
import { lastingDirectory, scratch } from "../../test/support/files.ts";
import { bootMedia, objcopyImage } from "../../test/support/firmware-images.ts";
import { acceptFailure, damaged, holds, resultOrFailure } from "../../test/support/property.ts";
import { cpioOf } from "../../test/support/vm.ts";
import { checkFatIsWhole, efiBootImages, systemPartitions } from "./boot-partitions.ts";
import { openFirmwareImage } from "./firmware-image.ts";

const MICROCODE = "kernel/x86/microcode/GenuineIntel.bin";
const cwd = lastingDirectory();
const bytesOf = (name) => readFileSync(join(cwd, name));
const inspect = (...args) => mkinitramfs(["inspect", ...args], { cwd });

beforeAll(async () => {
  const [microcode, main] = [await cpioOf({ [MICROCODE]: "code" }), gzipSync(await cpioOf({ "etc/motd": "hello" }))];
  const initrd = Buffer.concat([microcode, main]);
  writeFileSync(join(cwd, "archive"), initrd);
  const sections = { cmdline: "console=ttyS0 quiet\n", uname: "6.1.0-test", linux: "a kernel", initrd };
  await objcopyImage(cwd, "uki", sections);
  await objcopyImage(cwd, "arm", { ...sections, uname: "\x1b[2J" }, "arm64");
  await objcopyImage(cwd, "other", { cmdline: "ro", uname: "6.2", ucode: microcode, linux: "b kernel", initrd: main });
  await objcopyImage(cwd, "stub", {});
  await objcopyImage(cwd, "bare", { linux: "a kernel" });
  bootMedia(cwd, "x64", "uki");
  bootMedia(cwd, "arm", "arm", "bootaa64.efi");
  bootMedia(cwd, "loader", "stub");
  bootMedia(cwd, "empty", "uki", "OTHER.EFI");
  copyFileSync(join(cwd, "x64.gpt"), join(cwd, "-a@@1 b.cpio"));
  const script = `openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout key -out cert
    sbsign --key key --cert cert --output signed uki
    xorriso -as mkisofs -o data.cd cert
    truncate -s 2M linux.gpt; echo , | sfdisk -X gpt --no-reread --no-tell-kernel linux.gpt
    head -c 2000 uki >cut-uki
    for name in x64.gpt x64.cd; do head -c $(($(stat -c %s $name) * 3 / 5)) $name >cut-$name; done
    cp x64.gpt zeroed.gpt; dd if=/dev/zero of=zeroed.gpt bs=1M seek=2 count=1 conv=notrunc
    head -c 65536 /dev/zero >inner; tar -cf holds-iso.tar inner`;
  execFileSync("sh", ["-ec", script], { cwd, stdio: "pipe" });
});

test.each([
  ["uki", "uki", "x64"],
  ["x64.gpt", "disk", "x64"],
  ["x64.mbr", "disk", "x64"],
  ["./-a@@1 b.cpio", "disk", "x64"],
  ["x64.cd", "iso", "x64"],
  ["arm.gpt", "disk", "arm64"],
])("inspect opens %s by its content", (name, format, arch) => {
  const { wrapper, entries } = JSON.parse(inspect(name, "--json").stdout);
  expect(wrapper).toMatchObject({ format, arch, kernelSize: 8, cmdline: "console=ttyS0 quiet", signed: false });
  expect(entries).toEqual(JSON.parse(inspect("archive", "--json").stdout).entries);
  expect(entries.map((entry) => entry.name)).toEqual(expect.arrayContaining([MICROCODE, "etc/motd"]));
});

test("inspect shows the wrapper above the listing and the sizes, as text", () => {
  const heading =
    "Format:       uki, for x64\nKernel:       6.1.0-test, 8 bytes\nCommand line: console=ttyS0 quiet\nSigned:       yes\n\n";
  expect(inspect("signed").stdout).toBe(heading + inspect("archive").stdout);
  expect(inspect("signed", "--sizes").stdout).toBe(heading + inspect("archive", "--sizes").stdout);
  expect(inspect("arm").stdout).toContain("Kernel:       \\x1b[2J");
});

test("--cat, --extract and --base take the archive", () => {
  const out = scratch();
  expect(inspect("x64.cd", "--cat", "/etc/motd").stdout).toBe("hello");
  inspect("x64.gpt", "--extract", join(out, "tree"));
  expect(readFileSync(join(out, "tree/etc/motd"), "utf8")).toBe("hello");
  built(["--nocmd", "--base", "x64.gpt", "-o", join(out, "new.cpio")], { cwd });
  expect(cpioListing(join(out, "new.cpio"))).toHaveProperty(["etc/motd"]);
});

test("--diff compares what boots, and not the format", () => {
  expect(inspect("x64.gpt", "--diff", "x64.cd")).toMatchObject({ status: 0, stdout: "" });
  expect(inspect("archive", "--diff", "uki")).toMatchObject({ status: 0, stdout: "" });
  expect(inspect("signed", "--diff", "other")).toMatchObject({
    status: 1,
    stdout:
      '~ (kernel): 6.1.0-test -> 6.2, content\n~ (command line): "console=ttyS0 quiet" -> "ro"\n~ (signed): yes -> no\n',
  });
});

test("an archive stays one in a pipe, and with an ISO's mark inside it", () => {
  const script = 'cat archive | "$0" "$1/bin/mkinitramfs.js" inspect /dev/stdin --cat etc/motd';
  expect(execFileSync("sh", ["-c", script, HOST_NODE, PROJECT], { cwd, encoding: "utf8" })).toBe("hello");
  const tar = bytesOf("holds-iso.tar");
  tar.write("\x01CD001", 0x8000, "latin1");
  writeFileSync(join(cwd, "holds-iso.tar"), tar);
  expect(inspect("holds-iso.tar").stdout).toContain("inner");
});

test.each([
  ["stub", "it is a kernel or another EFI program, not a unified kernel image"],
  ["bare", "it is a unified kernel image with no initramfs"],
  ["loader.cd", "EFI/BOOT/BOOTX64.EFI: it is a kernel or another EFI program, not a unified kernel image"],
  ["empty.gpt", "its EFI system partition has no EFI/BOOT/BOOTX64.EFI or EFI/BOOT/BOOTAA64.EFI"],
  ["linux.gpt", "it is a disk with no EFI system partition"],
  ["data.cd", "it is an ISO image with no boot entry for UEFI"],
  ["zeroed.gpt", "its EFI system partition holds no FAT file system"],
  ["cut-uki", "its section .text is cut short"],
  ["cut-x64.gpt", "its EFI system partition is cut short"],
  ["cut-x64.cd", "its EFI system partition is cut short"],
])("says what is wrong with %s", (name, cause) => {
  expect(inspect(name)).toMatchObject({ status: 1, stderr: `mkinitramfs: cannot read ${name}: ${cause}\n` });
});

test("names mtools when it is missing, and needs none for a unified image", () => {
  const run = (name) => mkinitramfs(["inspect", name], { cwd, env: { ...process.env, PATH: cwd } });
  expect(run("x64.gpt").stderr).toMatch(/mcopy is not installed.*mtools/);
  expect(run("uki").status).toBe(0);
});

test("damaged tables and headers give a result or a Failure", async () => {
  const samples = [
    [systemPartitions, "x64.gpt", [440, 1400]],
    [efiBootImages, "x64.cd", [17 * 2048, 17 * 2048 + 80]],
  ];
  for (const [find, name, region] of samples) {
    const check = (read) => find(read).map((offset) => checkFatIsWhole(read, offset));
    const bytes = damaged(bytesOf(name).subarray(0, 1 << 17), [region]);
    holds(fc.property(bytes, (each) => void resultOrFailure(() => check(bufferReader(each)))));
  }
  const path = join(scratch(), "damaged");
  await holds(
    fc.asyncProperty(damaged(bytesOf("uki"), [[0, 1024]]), async (bytes) => {
      writeFileSync(path, bytes);
      await openFirmwareImage(path, scratch).catch(acceptFailure);
    }),
  );
});
