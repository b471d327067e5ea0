import { expect, test } from "vitest";
import { scanned, survivesAnyText, volume } from "../../../test/support/loaders.ts";
import { loadGrubLegacy } from "./loader.ts";

test("counts partitions from 0 and entries with those that are dropped", async () => {
  const text = `default=2\nfallback 1\ntimeout = 3\nhiddenmenu
    title Windows\n rootnoverify (hd0,0)\n chainloader +1
    title=Other\n root (hd0,1)\n kernel --no-mem-option /k root=/dev/sda2 # kept\n initrd (hd0,0)/i
    title Xen\n uuid AB\n kernel /xen.gz mem=1G\n module /k ro\n modulenounzip /i`;
  const result = await scanned([
    volume("sda1", { "grub/menu.lst": text, i: "" }),
    volume("sda2", { k: "" }, { uuid: "ab" }),
  ]);
  expect(result).toMatchObject({
    lines: ["Other: sda2:/k +/i | root=/dev/sda2 # kept", "Xen: sda2:/xen.gz | mem=1G --- sda2:/k ro --- sda2:/i"],
    chosen: "Xen",
    fallbacks: [0],
    timeout: 3,
  });
  expect(result.entries[1]).toMatchObject({ kernelName: "/xen.gz", modules: [{ name: "/k" }, { raw: true }] });
});

test("reads the saved default, follows configfile, and lists a linked config once", async () => {
  const result = await scanned({
    "boot/grub/grub.conf": "default saved\ntitle a\nkernel /a\ntitle more\nconfigfile /more.lst",
    "boot/grub/menu.lst": { link: "grub.conf" },
    "boot/grub/default": "1\n#\n",
    "more.lst": "title b\nkernel /b\ntitle again\nconfigfile /more.lst",
  });
  expect(result).toMatchObject({ lines: ["a: /a", "more>b: /b"], chosen: "b", reports: [] });
});

test("any text gives entries or messages", () =>
  survivesAnyText(loadGrubLegacy, "/grub/menu.lst", [
    ...["\ntitle ", "\nkernel ", "\ninitrd ", "\nmodule ", "\nroot ", "\ndefault", "\nconfigfile ", "saved"],
    ...["=", "(hd0,", ")", "1", "--"],
  ]));
