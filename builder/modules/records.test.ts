import { execFileSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { joinChunks } from "../../base/chunks.ts";
import { scratch, writeTree } from "../../test/support/files.ts";
import { testKernel } from "../../test/support/vm.ts";
import { debianKernel } from "../kernel/debian.ts";
import { moduleRecords } from "./records.ts";

const kernel = await testKernel();

async function packed(request) {
  const { records, warnings } = await moduleRecords({ directory: kernel.modules, architecture: "x64", ...request });
  const text = async (name) => {
    const { content } = records.find((record) => record.name.endsWith(name));
    return (await joinChunks(content.read())).toString();
  };
  return { names: records.map(({ name }) => name.split("/").at(-1)), records, warnings, text };
}

test("packs the usual drivers, and no others", async () => {
  const { names } = await packed();
  expect(names).toEqual(expect.arrayContaining(["virtio_net.ko", "sr_mod.ko", "xfs.ko", "nls_cp437.ko", "loop.ko"]));
  expect(names).not.toContain("nf_tables.ko");
});

test("packs all that modprobe would load for the named ones", async () => {
  const args = ["-d", join(kernel.modules, "../../.."), "-S", kernel.version, "-C", "/dev/null", "-aD", "xfs", "nfsv3"];
  const needed = execFileSync("modprobe", args, { encoding: "utf8" }).match(/[^/]+\.ko/g);
  const { names } = await packed({ names: ["xfs", "nfsv3", "ext4"] });
  expect(new Set(names.filter((name) => name.endsWith(".ko")))).toEqual(new Set(needed));
});

test("finds the same without depmod's index", async () => {
  const directory = join((await debianKernel("cloud-amd64")).root, "lib/modules", kernel.version);
  const names = ["virtio-blk", "fs-btrfs"];
  expect((await packed({ directory, names })).names.sort()).toEqual((await packed({ names })).names.sort());
});

test("takes compressed modules as they are, unpacks firmware, and names what is missing", async () => {
  const source = `const char a[] __attribute__((section(".modinfo"))) = "firmware=card/a.bin\\0vermagic=9.9 SMP";`;
  const object = join(scratch(), "card.o");
  execFileSync("gcc", ["-c", "-x", "c", "-o", object, "-"], { input: source });
  const root = scratch({ "lib/modules/copy/kernel/card.ko.gz": gzipSync(readFileSync(object)) });
  const request = { directory: join(root, "lib/modules/copy"), names: ["card"], architecture: process.arch };
  expect((await packed(request)).warnings).toEqual([expect.stringContaining("card (card/a.bin)")]);
  writeTree(root, { "lib/firmware/card/a.bin.xz": execFileSync("xz", { input: "microcode" }) });
  const { records, warnings, text } = await packed(request);
  expect(records.map(({ name }) => name)).toContain("lib/modules/9.9/kernel/card.ko.gz");
  expect([await text("lib/firmware/card/a.bin"), warnings]).toEqual(["microcode", []]);
});

test("refuses what it cannot pack, by name", async () => {
  await expect(packed({ names: ["no_such"] })).rejects.toThrow("no module no_such in");
  await expect(packed({ names: ["xfs"], architecture: "arm64" })).rejects.toThrow(/\.ko is not a module for arm64/);
  await expect(packed({ directory: scratch() })).rejects.toThrow("not a lib/modules/VERSION folder");
  const directory = scratch({ "kernel/bad.ko": "text" });
  await expect(packed({ directory })).rejects.toThrow(/bad\.ko: not an ELF file/);
  cpSync(join(kernel.modules, "modules.dep"), join(directory, "modules.dep"));
  await expect(packed({ directory, names: ["loop"] })).rejects.toThrow(/loop\.ko: No such file/);
});
