import { test, vi } from "vitest";
import { ext4Disk } from "../support/disks.ts";
import { GERMAN_KEYS, GERMAN_TEXT, pressKeys, withKeymapFiles } from "../support/keymaps.ts";
import { fixedDrive, rackMachine } from "../support/rack.ts";
import { vgaOf } from "../support/vga.ts";

test("a password that is typed on a German keyboard opens the shell", async () => {
  vi.stubEnv("LOADKEYS_KEYMAP_PATH", (await withKeymapFiles()).LOADKEYS_KEYMAP_PATH);
  const config = `set timeout=600; set superusers=z; password z '${GERMAN_TEXT}'
    menuentry Linux --unrestricted { linux /k; }`;
  const machine = await rackMachine({
    build: ["--modules", "virtio_pci,virtio_blk", "--keymap", "de", "--keymap", "fr"],
    append: "console=tty0 console=ttyS0 mkinitramfs.keymap=es",
    hardware: [["-device", "VGA"], fixedDrive("disk", ext4Disk({ "grub/grub.cfg": config, k: "k" }, { mebibytes: 8 }))],
  });
  const vga = vgaOf(machine);
  await machine.waitFor("mkinitramfs.keymap=es: no such keymap in this image, which has de, fr, us; using de");
  await vga.waitFor(/Booting entry 1/);
  await pressKeys(machine, "s");
  await vga.waitFor(/Enter username:/);
  await pressKeys(machine, "y ret");
  await vga.waitFor(/Enter password:/);
  await pressKeys(machine, `${GERMAN_KEYS} ret`);
  await vga.waitFor(/^\/ #$/m);
});
