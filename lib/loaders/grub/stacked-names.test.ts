/** GRUB's names for arrays, logical volumes and encrypted volumes. */
import { expect, test } from "vitest";
import { scanned, volume } from "../../../test/support/loaders.ts";

/** A volume with a kernel, in a layer on these disks. */
function stacked(device, aliases, { disks = ["sdb"], files = {}, showsOnDisk = false, ...info } = {}) {
  const layer = { id: device, disks, showsOnDisk };
  const source = volume("sdb", { k: "k", ...files }, { device, aliases, disk: disks[0], layer, ...info });
  return { ...source, name: `${device}:` };
}

const withConfig = (text, device = "sda1") => volume(device, { "grub/grub.cfg": text });

test.for([
  ["(md/0)/k", "md/0:/k"],
  ["(mduuid/0A1B-2C)/k", "md/0:/k"],
  ["(md/big,gpt2)/k", "md/bigp2:/k"],
  ["(lvm/my--vg-boot)/k", "my--vg-boot:/k"],
  ["(lvmid/Ab-c/De-f)/k", "my--vg-boot:/k"],
  ["(cryptouuid/AB-CD)/k", "luks-ab-cd:/k"],
  ["(crypto0)/k", "luks-ab-cd:/k"],
  ["(hd0,gpt3)/k", "md/old:/k"],
])("%s is %s", async ([name, file]) => {
  const { lines, reports } = await scanned([
    withConfig(`menuentry A { linux ${name}; }`),
    stacked("md/0", ["md/0", "mduuid/0a1b2c"]),
    stacked("md/bigp2", ["md/big,2", "md/big,gpt2"], { partition: 2 }),
    stacked("my--vg-boot", ["/dev/my-vg/boot", "lvm/my--vg-boot", "lvmid/Ab-c/De-f"]),
    stacked("luks-ab-cd", ["cryptouuid/abcd"]),
    stacked("md/old", ["md/old"], { disks: ["sdb", "sda"], showsOnDisk: true, partition: 3 }),
  ]);
  expect([lines, reports]).toEqual([[`A: ${file}`], []]);
});

test.for(["set root=lvm/vg-boot", "search --set --fs-uuid u"])("%s prefers the config's own disk", async (line) => {
  const copy = (device, disk, files) => stacked(device, ["lvm/vg-boot"], { disks: [disk], uuid: "u", files });
  const config = withConfig(`${line}\nmenuentry A { linux /k; initrd /i; }`, "sdb1");
  const { lines } = await scanned([copy("vg-boot", "sda", { i: "" }), config, copy("vg-boot~2", "sdb")]);
  expect(lines).toEqual(["A: vg-boot~2:/k +vg-boot~2:/i"]);
});

test("search finds the second of two groups of one name", async () => {
  const groups = ["a", "b"].map((uuid) => stacked(`vg-boot-${uuid}`, ["lvm/vg-boot"], { uuid }));
  const { lines } = await scanned([withConfig("search --set --fs-uuid b\nmenuentry A { linux /k; }"), ...groups]);
  expect(lines).toEqual(["A: vg-boot-b:/k"]);
});

test("in a directory, an encrypted volume stands for the config's own, and only an option is reported", async () => {
  const text = "cryptomount -u ab\ncryptomount -k /key hd0,2\nmenuentry A { linux (cryptouuid/ab)/k; }";
  const { lines, reports } = await scanned({ "grub/grub.cfg": text, k: "k" });
  expect([lines, reports]).toEqual([
    ["A: /k"],
    [expect.stringMatching(/:2: cryptomount's --key-file is not supported/)],
  ]);
});
