import { expect, test } from "vitest";
import { unifiedImage } from "../../test/support/kernels.ts";
import { scanned } from "../../test/support/loaders.ts";
import { listOverHttp } from "../../test/support/pxe.ts";

const image = (id) => unifiedImage({ ".osrel": `ID=${id}\n`, ".linux": "kernel" });
const OURS = image("mkinitramfs");
const OTHER = { "loader/entries/a.conf": "title other\nlinux /k" };
const grub = (line) => ({ "grub/grub.cfg": `menuentry ours { ${line}; }\nmenuentry other { linux /k; }` });

test.each([
  ["EFI/Linux", { ...OTHER, "EFI/Linux/z.efi": OURS }],
  ["loader.conf's default", { ...OTHER, "EFI/Linux/z.efi": OURS, "loader/loader.conf": "default z.efi" }],
  ["an efi line", { ...OTHER, "loader/entries/z.conf": "efi /ours", "loader/loader.conf": "default z.conf" }],
  ["a linux line", { ...OTHER, "loader/entries/z.conf": "linux /ours" }],
  ["a linux line with an initrd", { ...OTHER, "loader/entries/z.conf": "linux /ours.efi\ninitrd /i" }],
  ["GRUB's linux", grub("linux /ours.efi")],
  ["GRUB's chainloader", { ...grub("chainloader /EFI/Linux/z.efi"), "EFI/Linux/z.efi": OURS }],
  ["GRUB's chainloader, in any folder", grub("chainloader /ours.efi")],
  ["syslinux", { "syslinux.cfg": "default ours\nlabel ours\nlinux /ours.efi\nlabel other\nlinux /k" }],
])("our image is not offered by %s, and the other entry becomes the default", async (_, files) => {
  const menu = await scanned({ ours: OURS, "ours.efi": OURS, ...files });
  expect(menu).toMatchObject({ lines: ["other: /k"], reports: [] });
  expect(menu.configs.map((each) => each.menu.dropped)).toEqual([undefined]);
});

test("a default that is our image gives way to the config's fallback", async () => {
  const config =
    "fallback=2\nmenuentry ours { linux /o.efi; }\nmenuentry wipe { linux /w; }\nmenuentry os { linux /k; }";
  expect(await scanned({ "o.efi": OURS, "grub/grub.cfg": config })).toMatchObject({ chosen: "os" });
});

test.each([
  ["grub/grub.cfg", "default=1\nmenuentry wipe { linux /w; }\nmenuentry ours { linux /o.efi; }"],
  ["syslinux.cfg", "default ours\nlabel wipe\nlinux /w\nlabel ours\nlinux /o.efi"],
  ["syslinux.cfg", "default wipe\nprompt 1\ntimeout 9\nontimeout ours\nlabel wipe\nlinux /w\nlabel ours\nlinux /o.efi"],
])("in %s, an entry that the config puts before our image does not boot in its place", async (name, config) => {
  const { configs } = await scanned({ "o.efi": OURS, [name]: config });
  expect(configs[0].menu.dropped).toMatchObject({ title: "ours", why: expect.stringMatching(/names no fallback/) });
});

test("a volume with only our image has no config, and an image with a like name stays", async () => {
  expect(await scanned({ "EFI/Linux/a.efi": OURS })).toMatchObject({ configs: [], reports: [] });
  expect((await scanned({ "EFI/Linux/a.efi": image("mkinitramfs-os") })).entries).toHaveLength(1);
});

test("a boot file that is our image is taken for a boot program, so the server's config is looked for", async () => {
  const routes = { "/ours.efi": OURS, "/pxelinux.cfg/default": "label other\nkernel k" };
  expect(await listOverHttp("/ours.efi", routes)).toMatchObject({ status: 0, entries: [{ id: "other" }] });
});
