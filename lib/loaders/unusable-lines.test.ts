import { expect, test } from "vitest";
import { bb } from "../../test/support/commands.ts";
import { scratch } from "../../test/support/files.ts";
import { scanned } from "../../test/support/loaders.ts";

/** Each has the line in question as its third, in the first of two entries. */
const CONFIGS = {
  "grub/grub.cfg": (line) => `menuentry a {\nlinux /k\n${line}\n}\nmenuentry b { linux /k; }`,
  "grub/menu.lst": (line) => `title a\nkernel /k\n${line}\ntitle b\nkernel /k`,
  "syslinux.cfg": (line) => `label a\nkernel /k\n${line}\nlabel b\nkernel /k`,
  "kexec-loader.conf": (line) => `title a\nkernel (sda1)/k\n${line}\nroot sda1\ntitle b\nkernel (sda1)/k`,
  "loader/entries/a.conf": (line) => `title a\nlinux /k\n${line}`,
};

async function read(name, line, encoding = "utf8") {
  const other = name.startsWith("loader/") ? { "loader/entries/b.conf": "linux /k" } : {};
  return scanned({ [name]: Buffer.from(CONFIGS[name](line), encoding), ...other });
}

test.each(
  Object.keys(CONFIGS).flatMap((name) => [
    [name, "\u200binitrd /i", "utf8", "the invisible character U+200B"],
    [name, "ini\u00adtrd /i", "utf8", "the invisible character U+00AD"],
    [name, "initrd\u00a0/i", "latin1", "a no-break space"],
  ]),
)("%s with %j in %s loses that entry alone, and names the line", async (name, line, encoding, cause) => {
  const { lines, reports } = await read(name, line, encoding);
  expect(lines).toEqual(["b: /k"]);
  expect(reports).toContain(`sda1:/${name}:3: cannot use "a": the initrd line has ${cause}`);
});

test.each([
  "\u00a0\u00a0initrd /i",
  "\u00a0 initrd /i",
  "initrd\u00a0/i",
  "initrd \u00a0/i",
  "initrd /i\u00a0",
  "initrd\u00a0/i=1",
  "INITRD /i",
  "initrd newc:a:/i",
])("GRUB does not boot without %j", async (line) => {
  const { lines, reports } = await read("grub/grub.cfg", line);
  expect(lines).toEqual(["b: /k"]);
  expect(reports).toEqual([expect.stringMatching(/^sda1:\/grub\/grub.cfg:3: cannot use "a": /)]);
});

test.each(Object.keys(CONFIGS).slice(1))("in %s a no-break space in UTF-8 is a space", async (name) => {
  expect((await read(name, "\u00a0initrd\u00a0/i\u00a0")).lines).toContain("a: /k +/i");
});

test.each(["syslinux.cfg", "loader/entries/a.conf"])(
  "in %s an initrd= on a line of its own is a fault",
  async (name) => {
    const { reports } = await read(name, "initrd=/i");
    expect(reports).toEqual([`sda1:/${name}:3: cannot use "a": the line must begin with initrd and a space`]);
  },
);

test.each([
  ["syslinux.cfg", "append ro\u00a0initrd=/i", "latin1", "a no-break space"],
  ["loader/entries/a.conf", "options ro \u200binitrd=/i", "utf8", "the invisible character U+200B"],
])("in %s an initrd= must not be hidden among the arguments", async (name, line, encoding, cause) => {
  const { reports } = await read(name, line, encoding);
  expect(reports).toEqual([`sda1:/${name}:3: cannot use "a": there is ${cause} before initrd=`]);
});

test("blscfg does not boot an entry file without its options", async () => {
  const { lines, reports } = await scanned({
    "grub2/grub.cfg": "blscfg",
    "loader/entries/a.conf": "linux /k\n\u2060options root=x",
  });
  expect(lines).toEqual([]);
  expect(reports[0]).toMatch(/a.conf:2: cannot use "a": the options line has the invisible character U\+2060$/);
});

test.each([
  ["a whole volume", { i: "" }, "initrd /i", 0, ""],
  ["a missing file", {}, "initrd /i", 1, 'boot: v/grub/grub.cfg:1: cannot use "a": v/i: no such file\n'],
  ["a directory", { "i/": "" }, "initrd /i", 1, 'boot: v/grub/grub.cfg:1: cannot use "a": v/i: it is a directory\n'],
  [
    "an unusable line",
    { i: "" },
    "initrd\u00a0/i",
    1,
    'boot: v/grub/grub.cfg:3: cannot use "a": the initrd line has a no-break space\n',
  ],
])("--check judges %s", (_, files, line, status, stderr) => {
  const all = { "grub/grub.cfg": CONFIGS["grub/grub.cfg"](line), k: "", ...files };
  const cwd = scratch(Object.fromEntries(Object.entries(all).map(([name, text]) => [`v/${name}`, text])));
  expect(bb(["boot", "--check", "v"], { cwd })).toEqual({ status, stdout: "", stderr });
});
