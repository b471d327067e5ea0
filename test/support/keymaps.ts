/** Hosts that keep their keymaps in different ways. The keymaps are Debian's, unpacked into the cache. */
import { join } from "node:path";
import { debianPackage } from "../../builder/apt.ts";
import { scratch } from "./files.ts";

/** The environment of a host that has kbd's keymap files. */
export async function withKeymapFiles() {
  return { LOADKEYS_KEYMAP_PATH: join(await debianPackage("console-data"), "usr/share/keymaps") };
}

/** The environment of a host that has only `ckbcomp`. */
export async function withCkbcomp() {
  const programs = join(await debianPackage("console-setup"), "usr/bin");
  return { LOADKEYS_KEYMAP_PATH: scratch(), PATH: `${programs}:${process.env.PATH}` };
}

/** QEMU's names for the keys that type `GERMAN_TEXT` on a German keyboard. They are those of an American one. */
export const GERMAN_KEYS = `y shift-z apostrophe shift-semicolon minus alt_r-q alt_r-e alt_r-7 alt_r-0 shift-3 less
  caps_lock bracket_left y 1 caps_lock grave_accent a equal e`;
export const GERMAN_TEXT = "zYäÖß@€{}§<ÜZ1âé";

export async function pressKeys(machine, names) {
  for (const name of names.split(/\s+/)) await machine.monitor(`sendkey ${name} 10`);
}
