import { expect, test } from "vitest";
import { unifiedImage } from "../../../test/support/kernels.ts";
import { scanned, survivesAnyText, volume } from "../../../test/support/loaders.ts";
import { loadBls } from "./loader.ts";
import { compareVersions } from "./versions.ts";

const entries = (files) =>
  Object.fromEntries(
    Object.entries(files).map(([name, text]) => [
      `loader/entries/${name}.conf`,
      `title ${name}\nlinux /${name}\n${text}`,
    ]),
  );

test("orders versions as the specification's example does", () => {
  const versions = "122.1 123~rc1-1 123 123-a 123-a.1 123-1 123-1.1 123^post1 123.a-1 123.1-1 123a-1 124-1".split(" ");
  expect(versions.toReversed().sort(compareVersions)).toEqual(versions);
});

test("sorts by key, machine and version, then by name, and puts exhausted entries last", async () => {
  const { entries: found } = await scanned(
    entries({
      "bad+0-3": "sort-key a",
      "k-9": "",
      "k-10+2": "",
      old: "sort-key b\nversion 5.9",
      new: "sort-key b\nversion 5.10",
      first: "sort-key a\nversion 1",
      foreign: "architecture AA64",
    }),
  );
  expect(found.map(({ id }) => id)).toEqual(["first", "new", "old", "k-10", "k-9", "bad"]);
  expect(found.map(({ changes }) => changes[0]?.newName).filter(Boolean)).toEqual(["k-10+1-1.conf", "bad+0-4.conf"]);
});

test.each([
  ["default A-1.conf\ntimeout 4", "a-1", 4],
  ["default a-*\ntimeout menu-force", "a-2", Infinity],
  ["default @saved", "b", undefined],
  ["default 'a-1.conf'\ntimeout \"2\"", "a-1", 2],
  ["default spent.conf", "spent+0-3", undefined],
  ["default a-1", "a-1", undefined],
])("loader.conf %j", async (text, chosen, timeout) => {
  const files = { ...entries({ "a-1": "", "a-2": "", b: "", "spent+0-3": "" }), "loader/loader.conf": text };
  expect(await scanned(files)).toMatchObject({ chosen, timeout });
});

test.each([
  ["the suffix counts", ["arch", "arch-lts", "arch-fallback"]],
  ["letter case does not", ["Zed", "beta", "Alpha"]],
  ["more tries left, then fewer done", ["a+3-1", "a+2", "a+2-1", "a+1"]],
])("in the order of names, %s", async (_, names) => {
  const { entries: found } = await scanned(entries(Object.fromEntries(names.map((name) => [name, ""]))));
  expect(found.map(({ title }) => title)).toEqual(names);
});

test("says that a default matches nothing, and passes over auto- files", async () => {
  const files = { ...entries({ a: "", "Auto-b": "" }), "EFI/Linux/auto-c.efi": "", "loader/loader.conf": "default c" };
  expect(await scanned(files)).toMatchObject({
    lines: ["a: /a"],
    reports: [expect.stringContaining("sda1:/loader/loader.conf: default c matches no entry")],
  });
});

test("values are plain text in one pair of quotes, and a path is the whole line", async () => {
  const { lines, reports } = await scanned({
    "boot/loader/entries/a.conf": [
      'title "A"',
      "linux '/my os/k'",
      "",
      "initrd \\u code",
      "initrd",
      'initrd "/boot/i"',
      'options pw=$y$abc m=2G\\$a x="b c";#',
      'options "ro quiet"',
    ].join("\n"),
    "boot/loader/entries/b.conf": "title nothing",
    "boot/loader/entries/c.conf": "efi /EFI/shell.efi",
    "boot/grub/grubenv": "# GRUB Environment Block\nnext_entry=\n",
    "boot/my os/k": "",
  });
  expect(lines).toEqual(['A: /boot/my os/k +/u code +/boot/i | pw=$y$abc m=2G\\$a x="b c";# ro quiet']);
  expect(reports).toEqual(["sda1:/boot/loader/entries/b.conf: there is no linux line"]);
});

const GRUBENV = { "grub2/grubenv": "# GRUB Environment Block\nkernelopts=ro s=a\\\\;b\nown=x\n###" };
const SETTINGS = { "loader/loader.conf": "" };

test.each([
  ["options $kernelopts $tuned_params\ninitrd /i $tuned_initrd", GRUBENV, " +/i | ro s=a;b"],
  ["options $kernelopts", { ...GRUBENV, ...SETTINGS }, " | ro s=a;b"],
  ["options ${own} q", { ...GRUBENV, ...SETTINGS }, " | x q"],
  ["options q $tuned_params\ninitrd /i $tuned_initrd", {}, " +/i | q"],
  ["options a='b'\ngrub_class kernel", {}, " | a=b"],
  ["options a='b'", GRUBENV, " | a=b"],
  ["options a='b'", {}, " | a='b'"],
  ["options pw=$y$abc\ngrub_class kernel", { ...GRUBENV, ...SETTINGS }, " | pw=$y$abc"],
])("with no grub.cfg, %j is read as its own loader would", async (text, others, rest) => {
  expect(await scanned({ ...entries({ a: text }), ...others })).toMatchObject({ lines: [`a: /a${rest}`], reports: [] });
});

test("GRUB's entries keep GRUB's order and its saved default", async () => {
  const files = entries({
    "m-6.1-1": "grub_class a\nsort-key a",
    "m-6.2-1": "grub_class a",
    "m-6.3-1": "grub_class a",
  });
  const { entries: found, chosen } = await scanned({ ...files, "grub2/grubenv": "saved_entry=m-6.2-1\n" });
  expect([found.map(({ id }) => id), chosen]).toEqual([["m-6.3-1", "m-6.2-1", "m-6.1-1"], "m-6.2-1"]);
});

test("lists unified images by their sections, and names one that is not", async () => {
  const image = unifiedImage({
    ".osrel": 'ID=os\nPRETTY_NAME="My OS"\n',
    ".cmdline": "ro quiet\n",
    ".linux": "kernel",
  });
  expect(await scanned({ "EFI/Linux/os.efi": image, "EFI/Linux/junk.efi": "junk" })).toMatchObject({
    lines: ["My OS: /EFI/Linux/os.efi | ro quiet"],
    reports: ["sda1:/EFI/Linux/junk.efi: not an EFI program"],
  });
});

test("the system partition's loader.conf governs the extended boot partition", async () => {
  const esp = volume("sda1", { "loader/loader.conf": "default a.conf" }, { type: "vfat" });
  const extended = volume("sda2", entries({ a: "", b: "" }), { partType: "bc13c2ff-59e6-4262-a352-b275fd6f7172" });
  expect(await scanned([esp, extended])).toMatchObject({ lines: ["b: sda2:/b", "a: sda2:/a"], chosen: "a" });
});

test("any text gives entries or messages", () =>
  survivesAnyText(loadBls, "/loader/entries/a.conf", [
    "\nlinux ",
    "\nefi ",
    "\ninitrd ",
    "\noptions ",
    "initrd=",
    "$",
    "$kernelopts",
    "\ngrub_class a",
    '"',
    ";",
    "{",
    "\\",
    "(",
  ]));
