import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { built, cpioListing, mkinitramfs, smallImage } from "../../test/support/builder.ts";
import { scratch, writeTree } from "../../test/support/files.ts";
import { sectionOf, smallFirmwareImage } from "../../test/support/unified-images.ts";
import { testKernel } from "../../test/support/vm.ts";
import { debianPackage } from "../apt.ts";
import { chooseOptions } from "../cli/image-flags.ts";

const { kernel, version, modules } = await testKernel();
const stubs = join(await debianPackage("systemd-boot-efi"), "usr/lib/systemd/boot/efi");
const stub = ["--efi-stub", join(stubs, "linuxx64.efi.stub")];

const small = (format, ...args) => smallFirmwareImage(format, kernel, ...args);
const tool = (name, args, cwd) =>
  execFileSync(name, args, { cwd, encoding: "utf8", stdio: "pipe", env: { PATH: `${process.env.PATH}:/usr/sbin` } });

test("a unified image holds the kernel, the archive and the command line, as objcopy reads them", () => {
  const cwd = scratch();
  built(small("uki", "--cmdline", 'a="b c"\r\nd\n', "--compress", "gzip", "-o", "a.efi"), { cwd });
  const section = (name) => sectionOf(join(cwd, "a.efi"), name);
  expect(section(".linux").equals(readFileSync(kernel))).toBe(true);
  expect(gunzipSync(section(".initrd"))).toEqual(smallImage());
  expect([".cmdline", ".uname", ".osrel"].map((name) => section(name).toString())).toEqual([
    'a="b c" d',
    version,
    expect.stringMatching(/^ID=mkinitramfs$/m),
  ]);
  expect(section(".data").includes(Buffer.from("LoaderDevicePartUUID", "utf16le"))).toBe(false);
});

test("a disk and an ISO hold that same image, and the real tools find no fault in them", () => {
  const cwd = scratch();
  for (const format of ["uki", "disk", "iso"]) built(small(format, "-o", format), { cwd });
  expect(tool("sgdisk", ["-v", "disk"], cwd)).toMatch(/^\s*No problems found.*\n.*in size\.\s*$/);
  expect(tool("sgdisk", ["-p", "disk"], cwd)).toMatch(/^ +1 +2048 .* EF00 +mkinitramfs\n$/m);
  expect(tool("xorriso", ["-indev", "iso", "-report_el_torito", "plain"], cwd)).toMatch(/boot img : +1 +UEFI +y/);
  writeFileSync(join(cwd, "disk.fat"), readFileSync(join(cwd, "disk")).subarray(2 ** 20, -(2 ** 20)));
  tool("osirrox", ["-indev", "iso", "-extract", "/efiboot.img", "iso.fat"], cwd);
  for (const partition of ["disk.fat", "iso.fat"]) {
    expect(tool("fsck.vfat", ["-n", partition], cwd)).toMatch(/^fsck.fat .*\n.*: 4 files, .*\n$/);
    tool("mcopy", ["-no", "-i", partition, "::EFI/BOOT/BOOTX64.EFI", "copy"], cwd);
    tool("cmp", ["copy", "uki"], cwd);
  }
});

test.for(["uki", "disk", "iso"])("a %s is reproducible, and is known for an earlier output", (format) => {
  const cwd = scratch({ ".mtoolsrc": "mtools_lower_case=1\n", "a@@b:c/": "" });
  const first = JSON.parse(built(small(format, ...stub, "-o", "a", "--json"), { cwd }).stdout);
  tool("cp", ["a", "b"], cwd);
  const env = { ...process.env, TZ: "Asia/Tokyo", MTOOLSRC: join(cwd, ".mtoolsrc"), FAKETIME: "+400d" };
  // A build in the future would empty the usual cache.
  env.XDG_CACHE_HOME = join(cwd, "cache");
  const [library] = tool("sh", ["-c", "ls /usr/lib/*/faketime/libfaketime.so.1"]).split("\n");
  const args = small(format, ...stub, "-o", "b", "--json", "--tmpdir", "a@@b:c");
  const second = JSON.parse(built(args, { cwd, env: { ...env, LD_PRELOAD: library } }).stdout);
  expect(second).toEqual({ ...first, output: join(cwd, "b") });
  expect(JSON.parse(built([...args, "--cmdline", "other"], { cwd }).stdout).sha256).not.toBe(first.sha256);
});

test("a disk to which someone has added a file is not written over, nor is another's unified image", () => {
  const cwd = scratch({ notes: "notes" });
  built(small("disk", "-o", "disk"), { cwd });
  tool("mcopy", ["-i", "disk@@1M", "notes", "::"], cwd);
  expect(mkinitramfs(small("disk", "-o", "disk"), { cwd }).stderr).toMatch(/has been changed since it was built/);
  expect(tool("mtype", ["-i", "disk@@1M", "::notes"], cwd)).toBe("notes");
  tool("cp", [join(stubs, "systemd-bootx64.efi"), "theirs.efi"], cwd);
  expect(mkinitramfs(small("uki", "-o", "theirs.efi"), { cwd }).stderr).toMatch(/is not an image; give --force/);
});

test("only --format selects them, and a config file can say all of it", () => {
  const config = { format: "uki", kernel: "vmlinuz", cmdline: "from the config", nocmd: true, kernelModules: "" };
  const cwd = scratch({ "mkinitramfs.config.json": JSON.stringify(config), vmlinuz: { link: kernel }, "below/": "" });
  built(["-o", "../a.cpio"], { cwd: join(cwd, "below") });
  expect(sectionOf(join(cwd, "a.cpio"), ".cmdline").toString()).toBe("from the config");
  built(["--format", "cpio", "-o", "b.efi"], { cwd });
  built(["--config-file", "", "--nocmd", "-o", "c.img"], { cwd });
  for (const name of ["b.efi", "c.img"]) expect(readFileSync(join(cwd, name))).toEqual(smallImage());
});

test("another --format does not write over the config's output", async () => {
  const cwd = scratch({ "config.json": JSON.stringify({ format: "disk", output: "stick.img", kernel }) });
  const outputFor = async (format) =>
    (await chooseOptions({ configFile: join(cwd, "config.json"), format }, [])).options.output;
  expect([await outputFor("cpio"), await outputFor("disk")]).toEqual([undefined, join(cwd, "stick.img")]);
});

test("a password in a URL on the command line makes the image private", () => {
  const cwd = scratch();
  built(small("uki", "--cmdline", "mkinitramfs.bootfile=https://u:secret@h/x", "-o", "a.efi"), { cwd });
  expect(statSync(join(cwd, "a.efi")).mode & 0o777).toBe(0o600);
});

test("the kernel's own drivers are packed, and a kernel without any is warned of", () => {
  const cwd = scratch({ copy: readFileSync(kernel) });
  built(["--format", "uki", "--nocmd", "--kernel", kernel, "--modules", "vfat", "-o", "a.efi"], { cwd });
  writeFileSync(join(cwd, "initrd"), sectionOf(join(cwd, "a.efi"), ".initrd"));
  expect(Object.keys(cpioListing(join(cwd, "initrd")))).toContain(`lib/modules/${version}/kernel/fs/fat/vfat.ko`);
  const { stderr } = built(["--format", "uki", "--nocmd", "--kernel", "copy", "-o", "b.efi"], { cwd });
  expect(stderr).toMatch(/found no modules of copy, so the image has no drivers/);
  writeTree(cwd, { [`root/usr/lib/modules/${version}`]: { link: modules } });
  const args = [
    "--format",
    "uki",
    "--nocmd",
    "--kernel",
    "copy",
    "--modules",
    "vfat",
    "--sysroot",
    "root",
    "-o",
    "b.efi",
  ];
  built(args, { cwd });
  expect(sectionOf(join(cwd, "b.efi"), ".initrd").includes("vfat.ko")).toBe(true);
});

test("for arm64, a compressed kernel is unpacked, and the stub is that architecture's", async () => {
  const arm = await testKernel("cloud-arm64");
  const cwd = scratch({ "Image.gz": gzipSync(readFileSync(arm.kernel), { level: 1 }) });
  built(smallFirmwareImage("disk", "Image.gz", "--arch", "arm64", "-o", "disk"), { cwd });
  tool("mcopy", ["-i", "disk@@1M", "::EFI/BOOT/BOOTAA64.EFI", "a.efi"], cwd);
  const section = (name) => sectionOf(join(cwd, "a.efi"), name, "aarch64-linux-gnu-objcopy");
  expect(section(".linux").equals(readFileSync(arm.kernel))).toBe(true);
  expect(section(".uname").toString()).toBe(arm.version);
}, 600_000);

test("what could not boot is refused by name, and nothing is written", () => {
  const bytes = readFileSync(kernel);
  const cwd = scratch({
    text: "hello\n",
    half: bytes.subarray(0, bytes.length / 2),
    "no-stub": Buffer.concat([Buffer.from("\0\0"), bytes.subarray(2)]),
    "old/vmlinuz-1": bytes,
    "old/config-1": "CONFIG_RD_GZIP=y\r\n",
    "5.4.0/modules.dep": "",
    "half.stub": readFileSync(stub[1]).subarray(0, 70_000),
  });
  built(small("uki", "-o", "unified"), { cwd });
  for (const [args, message] of [
    [["--format", "disk"], /the format disk holds a kernel: give --kernel FILE/],
    [["--kernel", kernel], /--kernel does not go with the format cpio/],
    [["--format", "tar", "--cmdline", "x"], /--cmdline does not go with the format tar/],
    [small("uki", "--kernel", "gone"), /cannot read the kernel gone: No such file/],
    [small("uki", "--kernel", "text"), /cannot use the kernel text: it is neither a bzImage nor/],
    [small("uki", "--kernel", "half"), /half: it is cut short/],
    [small("uki", "--kernel", "no-stub"), /without CONFIG_EFI_STUB/],
    [small("uki", "--kernel", "unified"), /it is a unified image/],
    [small("uki", "--arch", "arm64"), /it is for x64, but the image is for arm64/],
    [small("uki", "--kernel", "old/vmlinuz-1", "--compress", "xz"), /config-1 lacks CONFIG_RD_XZ.*: gzip, none/],
    [small("uki", "--kernel-modules", "5.4.0"), /is Linux 6\..*, but the modules in 5.4.0 are for 5.4.0/],
    [small("uki", "--efi-stub", join(stubs, "systemd-bootx64.efi")), /it is not systemd's stub/],
    [small("uki", "--efi-stub", "unified"), /it is not a bare stub/],
    [small("uki", "--efi-stub", "half.stub"), /half.stub: it is cut short/],
    [small("uki", "--cmdline", "x".repeat(2048)), /2048 bytes, and a kernel takes 2047/],
    [small("uki", "--cmdline", "a\x1b[2J"), /control character/],
    [small("uki", "--kdump", "text"), /--kdump does not go with the format uki/],
    [small("disk", "-o", "out.zst"), /could not read a compressed disk/],
  ]) {
    const { status, stderr } = mkinitramfs(["-o", "out", ...args], { cwd });
    expect.soft([status, stderr, existsSync(join(cwd, "out"))]).toEqual([1, expect.stringMatching(message), false]);
  }
});

test("a missing tool is named, with its package", () => {
  const cwd = scratch({ "bin/": "" });
  const failure = (format) =>
    mkinitramfs(small(format, ...stub, "-o", "out"), {
      cwd,
      env: { ...process.env, PATH: join(cwd, "bin") },
    }).stderr;
  expect(failure("disk")).toMatch(/mformat is not installed: on Debian it is in the package mtools/);
  expect(failure("iso")).toMatch(/xorriso is not installed/);
  expect(failure("uki")).toMatch(/^wrote /);
});
