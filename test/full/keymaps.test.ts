import { readdirSync } from "node:fs";
import { afterEach, expect, test, vi } from "vitest";
import { keymapContents } from "../../builder/keymaps/index.ts";
import { ext4Disk } from "../support/disks.ts";
import { scratch } from "../support/files.ts";
import { GERMAN_KEYS, GERMAN_TEXT, pressKeys, withCkbcomp, withKeymapFiles } from "../support/keymaps.ts";
import { fixedDrive, PROMPT, rackMachine } from "../support/rack.ts";
import { vgaOf } from "../support/vga.ts";

afterEach(() => vi.unstubAllEnvs());

async function useHost(host) {
  for (const [name, value] of Object.entries(await host())) vi.stubEnv(name, value);
}

/** Presses keys on the keyboard, and returns the line that the serial console's shell reads from it. */
async function lineOf(machine, keys) {
  await machine.type(`{ echo RE''ADY; head -n 1; } < /dev/tty1\r`, "READY\n");
  await pressKeys(machine, `${keys} ret`);
  const [, line] = await machine.waitFor(/(.*)\n/);
  await machine.waitFor(PROMPT);
  return line;
}

function loaderDrive() {
  const files = {
    "kexec-loader.conf": "timeout off\ntitle a\nroot vda1\nkernel /k\n",
    "keymap.txt": "0\t21\tz\r\n0\t40\tadiaeresis\r\n1\t40\tAdiaeresis\r\n2\t16\tat\r\n2\t18\teuro\r\n",
    k: "k",
  };
  return fixedDrive("disk", ext4Disk(files, { mebibytes: 8 }));
}

test("a keymap from ckbcomp is chosen by the kernel argument, and types into the shell", async () => {
  await useHost(withCkbcomp);
  const machine = await rackMachine({
    build: ["--keymap", "fr", "--keymap", "de"],
    append: "console=tty0 console=ttyS0 mkinitramfs.order=none mkinitramfs.keymap=de",
    hardware: [["-device", "VGA"]],
  });
  await machine.waitFor(PROMPT);
  await vgaOf(machine).waitFor(/^\/ #$/m);
  const quote = "shift-backslash";
  await pressKeys(machine, `e c h o spc ${quote} ${GERMAN_KEYS} equal c ${quote} shift-less f ret`);
  await expect.poll(() => machine.shell("cat f"), { timeout: 60_000 }).toBe(`${GERMAN_TEXT}ć\n`);
});

test("keys send UTF-8 even where the kernel was told otherwise", async () => {
  await useHost(withKeymapFiles);
  const machine = await rackMachine({ build: ["--keymap", "de"], append: "mkinitramfs.order=none vt.default_utf8=0" });
  await machine.waitFor(PROMPT);
  expect(await lineOf(machine, GERMAN_KEYS)).toBe(GERMAN_TEXT);
});

test.for([
  ["changes the default keymap", [], "", "zZäÄÄ@€"],
  ["gives way to the kernel argument, as the default does", ["--keymap", "fr"], "mkinitramfs.keymap=us", `yY'"'`],
])("keymap.txt %s", async ([, build, append, text]) => {
  await useHost(withKeymapFiles);
  const machine = await rackMachine({ build, append, hardware: [loaderDrive()] });
  await machine.waitFor("e edit");
  await machine.type("s", PROMPT);
  const keys = "y shift-y apostrophe shift-apostrophe caps_lock apostrophe caps_lock alt_r-q alt_r-e";
  expect(await lineOf(machine, keys)).toMatch(RegExp(`^${text}`));
});

test("every keymap of Debian's is packed, or refused in the words of loadkeys", async () => {
  await useHost(withKeymapFiles);
  const paths = readdirSync(`${process.env.LOADKEYS_KEYMAP_PATH}/i386`, { recursive: true });
  const names = paths.flatMap((path) => /([^/]+)\.kmap\.gz$/.exec(path)?.[1] ?? []);
  const refusals = [];
  for (const keymap of names) {
    await keymapContents({ keymap, commands: [] }, scratch).catch(({ message }) => refusals.push(message));
  }
  expect(names.length - refusals.length).toBeGreaterThan(140);
  for (const message of refusals) expect(message).toMatch(/loadkeys failed: (unknown charset|unicode keysym)/);
});

test("a password that is typed on a German keyboard opens the shell", async () => {
  await useHost(withKeymapFiles);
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
