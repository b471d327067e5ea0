import { expect, test } from "vitest";
import { scanned, volume } from "../../../test/support/loaders.ts";

const config = (text, more = {}) => scanned({ "boot/grub/grub.cfg": text, ...more });
const block = (text) => `# GRUB Environment Block\n${text}`.padEnd(1024, "#");

const TREE = `
  menuentry Windows { chainloader +1; }
  menuentry First --id one { linux /1; }
  submenu More --id more {
    menuentry "a > b" { linux /2; }
    menuentry Third --id 3rd { linux /3; }
  }`;

test.each([
  ["1", "First"],
  ["one", "First"],
  ["2", "a > b"],
  ["2>1", "Third"],
  ["more>3rd", "Third"],
  ["More>a >> b", "a > b"],
  ["Windows", "First"],
  ["99", "First"],
])("default=%s is %s", async (value, title) => {
  expect((await config(`set default="${value}"${TREE}`)).chosen).toBe(title);
});

test("reads fallback and timeout", async () => {
  expect(await config(`fallback="2>1 1"; default=gone; timeout=0${TREE}`)).toMatchObject({
    default: 2,
    fallbacks: [2, 0],
    timeout: 0,
  });
  expect((await config(`timeout=-1${TREE}`)).timeout).toBe(Infinity);
  expect((await config(TREE)).timeout).toBeUndefined();
});

test("an entry sees the final variables, a submenu the exported ones, and neither changes the next", async () => {
  const { lines } = await config(`a=1; b=2; export b
    menuentry one { a=changed; function f { true; }; linux /k $a $late; }
    menuentry two { if f; then a=leaked; fi; linux /k $a; }
    submenu sub { c=3; menuentry three { linux /k $a $b $c $chosen; }; }
    late=yes`);
  expect(lines).toEqual(["one: /k | changed yes", "two: /k | 1", "sub>three: /k | 2 3 sub>three"]);
});

test("next_entry outranks saved_entry, and booting would clear it", async () => {
  const { chosen, entries } = await config(
    `load_env; if [ "$next_entry" ]; then default=$next_entry; next_entry=; save_env next_entry; else default=$saved_entry; fi
    menuentry a { linux /a; }
    menuentry b { saved_entry=$chosen; save_env saved_entry; linux /b; }`,
    { "boot/grub/grubenv": block("saved_entry=a\nnext_entry=b\n") },
  );
  expect(chosen).toBe("b");
  const before = Buffer.from(block("saved_entry=a\nnext_entry=b\n"));
  expect(entries.map(({ changes }) => changes.map(({ rewrite }) => rewrite(before).toString()))).toEqual([
    [block("saved_entry=a\nnext_entry=\n")],
    [block("saved_entry=b\nnext_entry=\n")],
  ]);
});

test("finds volumes in all of GRUB's ways", async () => {
  const ways = [
    "search --no-floppy --fs-uuid --set=root --hint-bios=hd0,gpt1 AB-CD",
    "search -u -s root ab-cd",
    "search --set -l data",
    "search --label data --set root",
    "search --set /k",
    "search.file /k root",
    "search.fs_label data root hd0",
    "set root=(hd1,2)",
    "set root=hd1,msdos2",
  ];
  const text = ways.map(
    (way, i) => `menuentry ${i} { ${way}; probe -s u -u $root; linux /k $root $u; initrd (hd0,1)/i; }`,
  );
  const other = volume("sdb2", { k: "" }, { uuid: "AB-CD", label: "data", table: "dos" });
  const { lines } = await scanned([volume("sda1", { "grub/grub.cfg": text.join("\n") }), other]);
  expect(lines).toEqual(ways.map((_, i) => `${i}: sdb2:/k +/i | ${i === 7 ? "hd1,2" : "hd1,msdos2"} AB-CD`));
});

test("an EFI stub leads to the real config, whose entries appear once", async () => {
  const stub = "search.fs_uuid 12 root\nset prefix=($root)'/boot/grub'\nconfigfile $prefix/grub.cfg";
  const real = "load_env; default=$saved; timeout=7\nmenuentry a { linux /a; }\nmenuentry b { linux /b; }";
  const root = volume("sda2", { "boot/grub/grub.cfg": real, "boot/grub/grubenv": block("saved=b\n") }, { uuid: "12" });
  expect(await scanned([volume("sda1", { "EFI/ubuntu/grub.cfg": stub }), root])).toMatchObject({
    lines: ["a: sda2:/a", "b: sda2:/b"],
    chosen: "b",
    timeout: 7,
  });
});

test("blscfg sorts by version and expands variables, also from the EFI system partition", async () => {
  const entry = (version) =>
    `title ${version}\nlinux /k-${version}\ninitrd /i $tuned_initrd\noptions $kernelopts $unset x`;
  const esp = volume("sda2", {
    "EFI/redhat/grub.cfg": "load_env; default=$saved_entry; search -u --set=root 12; blscfg",
    "EFI/redhat/grubenv": block("saved_entry=m-4.18.0-80.el8\nkernelopts=root=/dev/a ro\n"),
  });
  const versions = ["0-rescue", "4.18.0-80.el8", "4.18.0-147.el8"];
  const files = Object.fromEntries(versions.map((version) => [`loader/entries/m-${version}.conf`, entry(version)]));
  const boot = volume("sda1", files, { uuid: "12" });
  const lines = versions.toReversed().map((version) => `${version}: /k-${version} +/i | root=/dev/a ro x`);
  expect(await scanned([esp, boot])).toMatchObject({ lines, chosen: "4.18.0-80.el8" });
  expect((await scanned([boot, esp])).lines).toEqual(lines);
});

test("multiboot strings leave file names out", async () => {
  const { entries, lines } = await config(
    `menuentry a { multiboot2 --quirk-bad-kludge /xen x; module2 --nounzip /k ro; }`,
  );
  expect(lines).toEqual(["a: /xen | x --- /k ro"]);
  expect(entries[0]).toMatchObject({ protocol: "multiboot2", modules: [{ raw: true }] });
  expect(entries[0].kernelName ?? entries[0].modules[0].name).toBeUndefined();
});

test("tells scripts the machine, and keeps the device tree", async () => {
  const files = { "grub/grub.cfg": "menuentry a { linux /k $grub_cpu $grub_platform; devicetree /t.dtb; }" };
  const machines = [{}, { isEfi: true }, { arch: "arm64" }];
  const found = await Promise.all(machines.map(async (machine) => (await scanned(files, machine)).entries[0]));
  expect(found.map(({ cmdline }) => cmdline)).toEqual(["i386 pc", "x86_64 efi", "arm64 efi"]);
  expect(found[2].deviceTree.path).toBe("/t.dtb");
});

test("follows menus that lead to each other, other loaders' configs, and a boot with no menu", async () => {
  const { lines } = await config("menuentry a { configfile /a.cfg; }\nmenuentry s { syslinux_configfile /s.cfg; }", {
    "a.cfg": "menuentry back { configfile /boot/grub/grub.cfg; }\nmenuentry k { linux /k; }",
    "s.cfg": "label l\nkernel l",
  });
  expect(lines).toEqual(["a>k: /k", "s>l: /l"]);
  expect(await config("linux /k ro\nboot")).toMatchObject({ lines: ["/k: /k | ro"], timeout: 0 });
});

test("names a misspelt command, and lists an entry in an image that cannot be opened", async () => {
  expect(await config("menuentry a { linx /k; }\nmenuentry b { loopback l /x.iso; linux (l)/k; }")).toMatchObject({
    lines: ["b: (sda1:/x.iso)/k"],
    reports: ['sda1:/boot/grub/grub.cfg:1: cannot use "a": there is no command linx'],
  });
});

test("finds a system in a subvolume of any name, by either kind of path", async () => {
  const text = "menuentry a { linux /any/boot/k; initrd /boot/k; }";
  const source = volume("sda1", { "any/boot/grub/grub.cfg": text, "any/boot/k": "x" }, { type: "btrfs" });
  const [{ kernel, initrds }] = (await scanned([source])).entries;
  for (const { source, path } of [kernel, ...initrds]) expect(await source.stat(path)).toMatchObject({ size: 1 });
});
