import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { built, cpioListing, mkinitramfs, smallImage } from "../test/support/builder.ts";
import { scratch } from "../test/support/files.ts";

const ARGS = ["--nocmd", "--microcode", "--sysroot", "root"];

test("each maker's files are joined in a plain first archive, which GNU cpio reads", () => {
  const cwd = scratch({
    "root/lib/firmware/intel-ucode/06-55-04": "<second>",
    "root/lib/firmware/intel-ucode/06-4f-01.initramfs": "<first>",
    "root/lib/firmware/intel-ucode/README": "not this",
    "root/usr/lib/firmware/amd-ucode/microcode_amd_fam17h.bin.xz": execFileSync("xz", { input: "<amd>" }),
    "root/usr/lib/firmware/amd-ucode/microcode_amd_fam17h.bin.asc": "nor this",
  });
  built([...ARGS, "-o", "a.cpio.gz"], { cwd });
  const image = readFileSync(join(cwd, "a.cpio.gz"));
  const content = (name) => `${execFileSync("cpio", ["-i", "--quiet", "--to-stdout", `*/${name}`], { input: image })}`;
  expect([content("GenuineIntel.bin"), content("AuthenticAMD.bin")]).toEqual(["<first><second>", "<amd>"]);
  expect(Object.keys(cpioListing(join(cwd, "a.cpio.gz")))).toContain("kernel/x86/microcode/GenuineIntel.bin");
  expect(image.indexOf("<first>") % 16).toBe(0);
  expect(gunzipSync(image.subarray(image.indexOf("\x1f\x8b\x08", 0, "latin1")))).toEqual(smallImage());
});

test("microcode that will not be loaded is warned of, and a base's gives way to the new", () => {
  const cwd = scratch({
    "root/lib/firmware/amd-ucode/microcode_amd.bin": "<amd>",
    "6.1/config": "CONFIG_RD_GZIP=y\n# CONFIG_MICROCODE is not set\n",
    "6.1/modules.dep": "",
  });
  const { stderr } = built([...ARGS, "--kernel-modules", "6.1", "-o", "a.cpio"], { cwd });
  expect(stderr).toMatch(/will not load the microcode: .*config lacks CONFIG_MICROCODE/);
  const buried = built(["--nocmd", "--base", "a.cpio", "-o", "b.cpio.gz"], { cwd });
  expect(buried.stderr).toMatch(/cannot find .*AuthenticAMD.bin in a compressed archive; give --microcode/);
  built([...ARGS, "--base", "a.cpio", "-o", "c.cpio"], { cwd });
  expect(readFileSync(join(cwd, "c.cpio"), "latin1").match(/<amd>/g)).toHaveLength(1);
});

test.for([
  [[], /no intel-ucode or amd-ucode in .*root\/lib\/firmware.*install intel-microcode/],
  [["--arch", "arm64"], /--microcode is only for x64/],
  [["--format", "tar"], /--microcode does not go with the format tar; give --format cpio\|uki/],
])("with %j it is refused", ([args, message]) => {
  expect(mkinitramfs([...ARGS, ...args, "-o", "a"], { cwd: scratch({ "root/": "" }) }).stderr).toMatch(message);
});
