/** Settings files as people save them. The loaders' own configs are in cmds/boot/boot.test.ts. */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { STBOOT_PATHS } from "../lib/trust/stboot/paths.ts";
import { built } from "./support/builder.ts";
import { bb } from "./support/commands.ts";
import { lastingDirectory, scratch } from "./support/files.ts";
import { hostConfig, signedOsPackage, trustPolicy } from "./support/signing.ts";

const signed = signedOsPackage(lastingDirectory({ kernel: "k", initrd: "i" }));
const made = (name) => readFileSync(join(signed, name));
const TEXTS = {
  [STBOOT_PATHS.policy]: trustPolicy("initramfs"),
  [STBOOT_PATHS.hostConfig]: hostConfig({ ospkg_pointer: "café.json" }),
  [STBOOT_PATHS.root]: `${made("keys/root.pem")}`,
  "ospkg/café.json": `${made("ospkg.json")}`,
  fstab: "# note\nnone /café tmpfs ro\n",
  "g/grub/grubenv": "# GRUB Environment Block\nsaved=café\n####",
  "g/grub/grub.cfg": "load_env\ndefault=$saved\nmenuentry a { linux /a; }\nmenuentry café { linux /b; }\n",
  "b/loader/loader.conf": "timeout 7\ndefault café.conf\n",
  "b/loader/entries/z.conf": "linux /a\n",
  "b/loader/entries/café.conf": "linux /b\n",
};

test.for([
  ["CRLF and a BOM", (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["trailing blanks and no final newline", (text) => text.replaceAll("\n", " \t\n").trimEnd()],
])("%s", ([, save]) => {
  const saved = Object.entries(TEXTS).map(([name, text]) => [name, save(text)]);
  const cwd = scratch({ ...Object.fromEntries(saved), "ospkg/café.zip": made("ospkg.zip") });
  expect(bb(["stboot", "-dryrun", "-dir", "."], { cwd }).stderr).toContain("café.zip is signed by at least 2");
  expect(bb(["mount", "-afv", "-T", "fstab"], { cwd }).stderr).toContain("/café");
  for (const volume of ["g", "b"]) {
    const menu = JSON.parse(bb(["boot", "--list", "--json", volume], { cwd }).stdout);
    expect(menu.entries[menu.default].kernel).toMatch(/\/b$/);
  }
});

test("a config in Latin-1 finds the file that has those bytes in its name", () => {
  const latin1 = (text) => Buffer.from(text, "latin1");
  const cwd = scratch({
    "g/grub/grub.cfg": latin1("menuentry a { linux /vmlinuz-café user=é; }"),
    "b/loader/entries/a.conf": latin1("linux /vmlinuz-café\noptions user=é"),
    "s/extlinux.conf": latin1("label a\nkernel /vmlinuz-café\nappend user=é"),
  });
  for (const volume of ["g", "b", "s"]) {
    writeFileSync(latin1(join(cwd, volume, "vmlinuz-café")), "");
    expect(bb(["boot", "--check", volume], { cwd })).toMatchObject({ status: 0, stderr: "" });
    expect(bb(["boot", "--list", volume], { cwd }).stdout).toContain("/vmlinuz-caf\\xe9\n   cmdline  user=\\xe9\n");
  }
});

test.for([
  ["c.json", ""],
  ["c.ts", "export default "],
])("the builder's %s in Latin-1 finds the file that has those bytes in its name", ([name, start]) => {
  const latin1 = (text) => Buffer.from(text, "latin1");
  const cwd = scratch({ [name]: latin1(`${start}{ "files": ["café/f:thé"], "nocmd": true }`) });
  mkdirSync(latin1(join(cwd, "café")));
  writeFileSync(latin1(join(cwd, "café/f")), "");
  built(["--config-file", name, "-o", "out.cpio"], { cwd });
  expect(readFileSync(join(cwd, "out.cpio"), "latin1")).toContain("thé\0");
});

test("a list of checksums may be UTF-16", () => {
  const list = "\ufeff0cc175b9c0f1b6a831c399e269772661  café\r\n";
  const cwd = scratch({ café: "a", eight: list, sixteen: Buffer.from(list + list.slice(1), "utf16le") });
  expect(bb(["md5sum", "-c", "eight", "sixteen"], { cwd }).stdout).toBe("café: OK\n".repeat(3));
});
